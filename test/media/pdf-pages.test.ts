import { beforeAll, describe, expect, test } from "vitest";
import { addFile, tempFolder } from "../support/files.ts";
import {
  filled,
  HELVETICA,
  pageInAbsentFont,
  pageOfPicture,
  pdfOf,
  quadrantsContent,
  textContent,
} from "../support/pdfs.ts";
import {
  BLUE,
  boxAround,
  difference,
  expectColour,
  expectQuadrants,
  GREEN,
  photoLike,
  picture,
  QUADRANTS,
  RED,
  WHITE,
  YELLOW,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const root = tempFolder();
let proxy;
beforeAll(async () => {
  proxy = await startProxy({ ROOT_PATH: root, ALLOWED_TYPES: "image,pdf" });
});

const get = (pdf, query, headers) => proxy.get(`/${addFile(root, pdf, ".pdf")}?${query}`, headers);
const drawn = (pages, query = "format=png", options) => picture(get(pdfOf(pages, options), query));
const inkOf = (image) => boxAround(image, ([red]) => red < 128);

describe("a page of a PDF", () => {
  test("has 150 pixels an inch, on white paper with no alpha", async () => {
    const page = await drawn([{ size: [595.28, 841.89], content: filled(RED, [0, 0, 100, 100]) }]);
    expect(page.size).toEqual([1240, 1754]);
    expect(page.metadata.hasAlpha).toBe(false);
    expectColour(page.at(0.5, 0.5), WHITE, 0);
    expectColour(page.at(0.05, 0.95), RED, 1);
  });

  test("is chosen by its number, and the metadata counts them", async () => {
    const name = addFile(root, pdfOf(QUADRANTS.map((colour) => filled(colour))), ".pdf");
    const pages = await Promise.all(QUADRANTS.map((_, at) => picture(proxy.get(`/${name}?page=${at + 1}&w=33`))));
    for (const [at, page] of pages.entries()) expectColour(page.at(0.5, 0.5), QUADRANTS[at], 1);
    const { metadata } = JSON.parse((await proxy.get(`/${name}?metadata`)).text);
    expect(metadata).toMatchObject({ format: "pdf", pages: 4, width: 600, height: 300 });
  });

  test("is cropped and turned as the file says", async () => {
    const turned = await drawn([{ content: quadrantsContent(), entries: "/Rotate 90" }]);
    expect(turned.size).toEqual([300, 600]);
    expectQuadrants(turned, [BLUE, RED, YELLOW, GREEN]);
    const cropped = await drawn([{ content: quadrantsContent(), entries: "/CropBox [144 72 288 144]" }]);
    expect(cropped.size).toEqual([300, 150]);
    expectQuadrants(cropped, [GREEN, GREEN, GREEN, GREEN]);
  });

  test("stays sharp where a small part is enlarged", async () => {
    const part = await drawn([quadrantsContent()], "extract=295,145,10,10&w=800&format=png");
    expect(part.size).toEqual([800, 800]);
    expectQuadrants(part);
    expectColour(part.pixel(398, 398), RED, 1);
    expectColour(part.pixel(401, 401), YELLOW, 1);
  });

  test("is trimmed to what it shows", async () => {
    const trimmed = await drawn([filled(BLUE, [48, 48, 96, 48])], "trim&w=400&format=png");
    expect(trimmed.size).toEqual([400, 200]);
    expectQuadrants(trimmed, [BLUE, BLUE, BLUE, BLUE]);
  });

  test.each([
    [[14400, 14400], { width: 3000, height: 3000 }],
    [[72, 14400], { width: 80, height: 16000 }],
  ])("of %j points gets fewer pixels", async (size, expected) => {
    expect(JSON.parse((await get(pdfOf([{ size }]), "metadata")).text).metadata).toMatchObject(expected);
  });

  test("is a PNG if it is text, and a JPEG if it is a photo", async () => {
    const jpeg = await photoLike(600, 400).jpeg().toBuffer();
    const pdf = pdfOf((add) => [textContent("Words"), pageOfPicture(add, { width: 600, height: 400, jpeg })]);
    const [text, photo] = [await get(pdf, "page=1"), await get(pdf, "page=2&w=300")];
    expect([text.type, photo.type]).toEqual(["image/png", "image/jpeg"]);
    expect(await difference(photo.body, jpeg)).toBeLessThan(4);
  });

  test("keeps its text crisp under format=auto", async () => {
    const lines = Array.from({ length: 12 }, (_, at) =>
      textContent("Small print ".repeat(6), { size: 8, bottom: 11 * at }),
    );
    const exact = await drawn([lines.join("")]);
    const auto = await picture(get(pdfOf([lines.join("")]), "format=auto", { Accept: "image/avif,image/webp" }));
    const worst = exact.data.reduce((most, value, at) => Math.max(most, Math.abs(value - auto.data[at])), 0);
    expect(worst).toBeLessThan(24);
  });

  test("shows its annotations, and a field's value as no script has changed it", async () => {
    let field;
    const pages = (add) => {
      const look = add("/Subtype /Form /BBox [0 0 288 144]", filled(RED));
      const stamp = add(`<< /Type /Annot /Subtype /Stamp /Rect [0 0 72 36] /AP << /N ${look} >> >>`);
      field = add(`<< /Type /Annot /Subtype /Widget /FT /Tx /T (name) /V (Filled in) /DA (/F 24 Tf 0 g) /F 4
        /Rect [100 90 280 130] >>`);
      return [{ entries: `/Annots [${stamp} ${field}]` }];
    };
    const catalog = () => `/AcroForm << /Fields [${field}] /DR << /Font << /F ${HELVETICA} >> >> >>
      /OpenAction << /S /JavaScript /JS (this.getField("name").value = "") >>`;
    const page = await drawn(pages, "format=png", { catalog });
    expectColour(page.at(0.1, 0.9), RED, 1);
    const words = inkOf(page);
    expect(words.left).toBeGreaterThan(200);
    expect(words.width).toBeGreaterThan(120);
  });

  test("shows a field whose form was lost when files were merged", async () => {
    const page = await drawn((add) => {
      const look = add("/Subtype /Form /BBox [0 0 288 144]", filled(RED));
      const field = `/Subtype /Widget /FT /Tx /T (name) /V (a) /F 4 /Rect [0 0 72 36] /AP << /N ${look} >>`;
      return [{ entries: `/Annots [${add(`<< /Type /Annot ${field} >>`)}]` }];
    });
    expectColour(page.at(0.1, 0.9), RED, 1);
  });
});

describe("text in a font that is not embedded", () => {
  const standard = ["Helvetica", "Helvetica-BoldOblique", "Times-Roman", "Courier-Bold", "Symbol", "ZapfDingbats"];
  test.each([...standard, "Calibri"])("is drawn in %s with no warning", async (name) => {
    const encoding = /Symbol|Zapf/.test(name) ? "" : "/Encoding /WinAnsiEncoding";
    const resources = `/Font << /F << /Type /Font /Subtype /Type1 /BaseFont /${name} ${encoding} >> >>`;
    const answer = await get(pdfOf([{ resources, content: textContent("Caf\\351 \\223a\\224 \\200 \\227") }]), "w=600");
    expect(answer.warning).toBeNull();
    expect(inkOf(await picture(answer)).pixels).toBeGreaterThan(300);
  });

  test.each([
    ["ArialMT", "Привет"],
    ["TimesNewRomanPS-BoldMT", "Привет"],
    ["Unknown-Italic", "Γειάσο"],
  ])("gets a stand-in for %s with %s", async (name, words) => {
    const answer = await get(
      pdfOf((add) => [pageInAbsentFont(add, name, words)]),
      "w=288",
    );
    expect(answer.warning).toBeNull();
    const page = await picture(answer);
    // Each letter has 24 points to itself. Boxes in their place would all have the same ink.
    const inks = [...words].map((_, at) => {
      let ink = 0;
      for (let y = 0; y < 144; y++) for (let x = 0; x < 24; x++) ink += page.pixel(10 + 24 * at + x, y)[0] < 128;
      return ink;
    });
    expect(Math.min(...inks)).toBeGreaterThan(20);
    expect(new Set(inks).size).toBeGreaterThan(3);
  });

  // No font has a glyph for a code point that Unicode has not assigned.
  const UNASSIGNED = "\u0378\u0379";

  test.each([
    ["no font has its letters", UNASSIGNED, {}],
    ["no font has all its letters", `Привет${UNASSIGNED}`, {}],
    ["its codes stand for no known letters", "abc", { mapped: false }],
  ])("is named in a warning where %s", async (_, words, options) => {
    const answer = await get(
      pdfOf((add) => [pageInAbsentFont(add, "Rare#E9#0AFont", words, options)]),
      "w=100",
    );
    expect(answer.status).toBe(200);
    expect(answer.warning).toMatch(/does not embed its font.*"Rare\\u00e9\\nFont"$/);
  });

  test("gives no warning where it is invisible, as over a scan", async () => {
    const answer = await get(
      pdfOf((add) => [pageInAbsentFont(add, "Hidden", UNASSIGNED, { mode: 3 })]),
      "w=100",
    );
    expect([answer.status, answer.warning]).toEqual([200, null]);
  });

  test("looks the same after a page that needed a stand-in", async () => {
    const before = await drawn([textContent("Plain words")]);
    await drawn((add) => [pageInAbsentFont(add, "Helvetica", "Привет")]);
    expect((await drawn([textContent("Plain words")])).data.equals(before.data)).toBe(true);
  });
});
