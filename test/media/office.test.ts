import { beforeAll, expect, test } from "vitest";
import { addFile, tempFolder, writeFiles } from "../support/files.ts";
import { describeWith } from "../support/needs.ts";
import { colouredPages, docxParts, savedByOffice, zip } from "../support/office.ts";
import { LINKED_COLOUR, linkedFiles, linkingFiles } from "../support/office-links.ts";
import { startOrigin } from "../support/origin.ts";
import { BLUE, boxAround, GREEN, picture, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const COLOURS = [RED, GREEN, BLUE];
const SLOW_MS = 180_000;
const pixelsOf = (image, colour) =>
  boxAround(image, (pixel) => colour.every((value, at) => Math.abs(value - pixel[at]) < 20)).pixels;
const inkOf = (image) => boxAround(image, ([red]) => red < 160);
const paragraph = (text) => `<w:p><w:r><w:t>${text}</w:t></w:r></w:p>`;

describeWith(["soffice"], "office files", () => {
  const root = tempFolder();
  let files;
  let proxy;
  const page = (name, query = "") => picture(proxy.get(`/${name}?format=png&width=400${query}`));
  const conversions = () => proxy.metric("image_media_duration_seconds_count", { purpose: "document" });
  const refusal = async (bytes, extension) => {
    const { status, error, text } = await proxy.get(`/${addFile(root, bytes, `.${extension}`)}?format=png`);
    expect(status, text.slice(0, 200)).toBe(422);
    return `${error}: ${text}`;
  };

  beforeAll(async () => {
    const [odt, ods, odp] = ["text", "spreadsheet", "presentation"].map((kind) => colouredPages(kind, COLOURS));
    const saved = savedByOffice({
      ...{ "a.docx": odt, "a.doc": odt, "a.rtf": odt, "a.xlsx": ods, "a.xls": ods, "a.pptx": odp, "a.ppt": odp },
      ...{ "locked.docx": odt, "locked.doc": odt, "locked.odt": odt, "locked.xlsx": ods, "locked.xls": ods },
    });
    files = { "a.odt": odt, "a.ods": ods, "a.odp": odp, ...saved };
    writeFiles(root, files);
    proxy = await startProxy({ ROOT_PATH: root, ALLOWED_TYPES: "office", MAX_PAGES: 3, RENDER_TIMEOUT: "170s" });
  }, SLOW_MS);

  test.each(["docx", "xlsx", "pptx", "doc", "xls", "ppt", "odt", "ods", "odp", "rtf"])(
    "each page of a %s is drawn, from one conversion",
    async (type) => {
      const before = await conversions();
      const pages = await Promise.all([page(`a.${type}`), page(`a.${type}`, "&page=2")]);
      pages.push(await page(`a.${type}`, "&page=3"));
      expect(pages.map((image) => COLOURS.filter((colour) => pixelsOf(image, colour) > 5000))).toEqual([
        [RED],
        [GREEN],
        [BLUE],
      ]);
      expect((await conversions()) - before).toBe(1);
    },
    SLOW_MS,
  );

  test("an RTF and a DOCX that are named .doc are drawn, both at once", { timeout: SLOW_MS }, async () => {
    const names = ["a.rtf", "a.docx"].map((name) => addFile(root, files[name], ".doc"));
    for (const image of await Promise.all(names.map((name) => page(name)))) {
      expect(pixelsOf(image, RED)).toBeGreaterThan(5000);
    }
  });

  test("HTML that is named .doc is not read", async () => {
    expect((await proxy.get(`/${addFile(root, "<html><p>Hello</p></html>", ".doc")}?format=png`)).status).toBe(415);
  });

  test("a CSV looks the same in any encoding, and with any separator", { timeout: SLOW_MS }, async () => {
    const forms = [
      'Name,Price\nCafé €,"1,50"\n"a ""b""",7\n',
      Buffer.from('Name;Price\r\nCaf\xe9 \x80;1,50\r\n"a ""b""";7\r\n', "latin1"),
      Buffer.from('\ufeffName\tPrice\r\nCafé €\t1,50\r\na "b"\t7', "utf16le"),
      '\ufeffsep=;\nName;Price\nCafé €;1,50\na "b";7\n',
    ];
    const [first, ...others] = await Promise.all(forms.map((form) => page(addFile(root, form, ".csv"))));
    expect(inkOf(first).pixels).toBeGreaterThan(50);
    expect(others.map(({ data }) => data.equals(first.data))).toEqual([true, true, true]);
  });

  test("a CSV's cells are not formulas", { timeout: SLOW_MS }, async () => {
    const [a, b] = await Promise.all(["=1+3\n", "=2+2\n"].map((text) => page(addFile(root, text, ".csv"))));
    expect(a.data.equals(b.data)).toBe(false);
  });

  test("a wide CSV has all its columns on one page", { timeout: SLOW_MS }, async () => {
    const name = addFile(root, `${Array.from({ length: 30 }, (_, at) => `Column ${at}`).join(",")}\n`, ".csv");
    const image = await page(name);
    expect(image.width).toBeGreaterThan(image.height);
    expect((await proxy.get(`/${name}?format=png&page=2`)).status).toBe(400);
  });

  test.each(["docx", "doc", "odt", "xlsx", "xls"])(
    "a %s with a password is refused as such",
    async (type) => expect(await refusal(files[`locked.${type}`], type)).toMatch(/^damaged_image.*password/),
    SLOW_MS,
  );

  test.each(["docx", "odt", "doc", "xls", "ppt", "rtf"])(
    "a %s that is cut short is refused",
    async (type) => {
      const whole = files[`a.${type}`];
      expect(await refusal(whole.subarray(0, whole.length * 0.9), type)).toMatch(/^damaged_image.*damaged/);
    },
    SLOW_MS,
  );

  test("a DOCX whose text is not XML is refused, and not drawn as text", { timeout: SLOW_MS }, async () => {
    expect(await refusal(zip(docxParts(`${paragraph("Hello")}<<<`)), "docx")).toMatch(/^damaged_image/);
  });

  test.each([
    ["docx", "word/document.xml", "not xml"],
    ["docx", "word/document.xml", ""],
    ["xlsx", "xl/worksheets/sheet1.xml", "<worksheet><sheetData><row>"],
    ["pptx", "ppt/slides/slide2.xml", "<p:sld><p:cSld>"],
  ])("a %s whose %s is %j is refused, and not drawn blank", async (type, part, text) => {
    const parts = { "[Content_Types].xml": "<Types/>", [part]: text };
    expect(await refusal(zip(parts), type)).toMatch(/^damaged_image.*cut short/);
  });

  test("a PDF that ends at MAX_PAGES is not used under a higher limit", { timeout: SLOW_MS }, async () => {
    const cached = { ROOT_PATH: root, ALLOWED_TYPES: "office", ENABLE_CACHE: true, ENABLE_DISK_CACHE: true };
    const settings = { ...cached, CACHE_DISK_PATH: tempFolder() };
    const strict = await startProxy({ ...settings, MAX_PAGES: 1 });
    expect((await strict.get("/a.odt?metadata")).status).toBe(422);
    await strict.stop();
    expect(JSON.parse((await (await startProxy(settings)).get("/a.odt?metadata")).text).metadata.pages).toBe(3);
  });

  test("a ZIP bomb is refused, whether or not it states its size", async () => {
    const parts = { ...docxParts(paragraph("Hello")), "word/media/a.bin": Buffer.alloc(70 * 2 ** 20) };
    expect(await refusal(zip(parts), "docx")).toMatch(/^too_large.*unpacks/);
    expect(await refusal(zip(parts, { "word/media/a.bin": 100 }), "docx")).toMatch(/^damaged_image/);
  });

  test("more than MAX_PAGES pages are refused", { timeout: SLOW_MS }, async () => {
    expect(await refusal(colouredPages("text", [...COLOURS, ...COLOURS]), "odt")).toMatch(/^too_large.*pages/);
  });
});

describeWith(["soffice"], "an office file that names other files", () => {
  test.each(["auto", "off"])(
    "loads none of them, with MEDIA_SANDBOX=%s",
    async (MEDIA_SANDBOX) => {
      const linked = linkedFiles(await solid(LINKED_COLOUR).png().toBuffer());
      const [origin, folder] = [startOrigin(linked), tempFolder(linked)];
      const files = linkingFiles([origin.url, `file://${folder}`, `file:///usr/lib/libreoffice/../../..${folder}`]);
      const proxy = await startProxy({
        ROOT_PATH: tempFolder(files),
        ALLOWED_TYPES: "office",
        MEDIA_SANDBOX,
        RENDER_TIMEOUT: "170s",
        // The linked text would fill more.
        MAX_PAGES: 1,
      });
      for (const name of Object.keys(files)) {
        const image = await picture(proxy.get(`/${name}?format=png&width=400`));
        expect(pixelsOf(image, LINKED_COLOUR), name).toBeLessThan(50);
      }
      expect(origin.requests).toEqual([]);
    },
    SLOW_MS,
  );
});
