import { readFileSync } from "node:fs";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { startBrowser } from "../support/browser.ts";
import { addFile, tempFolder } from "../support/files.ts";
import { fileOf, run } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { endlessPage, pageOfNestedGroups, pageOfPicture, pdfOf, quadrantsContent } from "../support/pdfs.ts";
import { boxAround, decode, expectQuadrants, picture } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const SOUND = pdfOf([quadrantsContent(), quadrantsContent()]);
const PATIENCE = { timeout: 30_000, interval: 100 };
const root = tempFolder();
const settings = { ROOT_PATH: root, ALLOWED_TYPES: "image,pdf", MAX_PAGES: 5 };
let proxy;
beforeAll(async () => {
  proxy = await startProxy(settings);
});

const pathOf = (pdf, query = "w=100") => `/${addFile(root, pdf, ".pdf")}?${query}`;
const edited = (from, to) => Buffer.from(SOUND.toString("latin1").replace(from, to), "latin1");

async function expectRefusal(pdf, error, message, query) {
  const answer = await proxy.get(pathOf(pdf, query));
  expect([answer.error, answer.text]).toEqual([error, expect.stringMatching(message)]);
  expectQuadrants(await picture(proxy.get(pathOf(SOUND))));
}

describe("a PDF that cannot be drawn", () => {
  test("has no such page", () => expectRefusal(SOUND, "bad_option", /has 2 pages/, "page=3"));

  test("has too many pages", () =>
    expectRefusal(pdfOf(Array(6).fill("")), "too_large", /more pages than the limit of 5/));

  test.each([
    ["is cut short", SOUND.subarray(0, SOUND.length / 2), /cut short/],
    ["is cut short after an earlier index", Buffer.concat([SOUND, SOUND.subarray(15, 400)]), /cut short/],
    ["is no PDF after its first line", Buffer.from("%PDF-1.4\nnothing\n%%EOF\n"), /structure is damaged/],
    ["has no pages", pdfOf([]), /no pages|damaged/],
    ["has lost a page", edited("/Kids [3 0 R", "/Kids [9 0 R"), /page 1 of the PDF is damaged/],
  ])("%s", (_, pdf, message) => expectRefusal(pdf, "damaged_image", message));

  test("holds a huge image", () => {
    const pdf = pdfOf((add) => [pageOfPicture(add, { width: 60_000, height: 60_000, grey: Buffer.alloc(100) })]);
    return expectRefusal(pdf, "too_large", /60000x60000 pixels/);
  });

  test("has more shapes than memory can hold", { timeout: 120_000 }, () =>
    expectRefusal(
      pdfOf((add) => [pageOfNestedGroups(add, 9)]),
      "too_large",
      /too much memory/,
    ),
  );
});

describe("an odd PDF that can be drawn", () => {
  test("has a wrong index, which the warning says", async () => {
    const answer = await proxy.get(pathOf(edited(/startxref\n\d+/, "startxref\n20")));
    expectQuadrants(await picture(answer));
    expect(answer.warning).toMatch(/index is damaged/);
  });

  test("has a damaged image, which the warning says", async () => {
    const pdf = pdfOf((add) => [pageOfPicture(add, { width: 600, height: 400, jpeg: Buffer.alloc(500, 7) })]);
    const answer = await proxy.get(pathOf(pdf));
    expect([answer.status, answer.warning]).toEqual([200, expect.stringMatching(/image on the page is damaged/)]);
  });

  test("has padding after its end", async () => {
    expectQuadrants(await picture(proxy.get(pathOf(Buffer.concat([SOUND, Buffer.alloc(10_000)])))));
  });

  test("has more shapes than a first look has memory for", { timeout: 120_000 }, async () => {
    const content = "0 0 0 0 re f\n".repeat(400_000) + quadrantsContent();
    expectQuadrants(await picture(proxy.get(pathOf(pdfOf([content])))));
  });
});

describeWith([], "a page that takes for ever", () => {
  const endless = pdfOf((add) => [endlessPage(add)]);
  /** In hundredths of a second. */
  const cpuOf = ({ pid }) => {
    const fields = readFileSync(`/proc/${pid}/stat`, "utf8").split(") ")[1].split(" ");
    return Number(fields[11]) + Number(fields[12]);
  };
  const comesToRest = (server) =>
    vi.waitFor(async () => {
      const before = cpuOf(server);
      await Bun.sleep(700);
      expect(cpuOf(server) - before).toBeLessThan(3);
    }, PATIENCE);

  test("is stopped at the deadline", { timeout: 60_000 }, async () => {
    const hasty = await startProxy({ ...settings, RENDER_TIMEOUT: "2s" });
    expect((await hasty.get(pathOf(endless, "w=1000"))).error).toBe("render_timeout");
    await comesToRest(hasty);
  });

  test("is stopped when nobody waits", { timeout: 90_000 }, async () => {
    const patient = await startProxy({ ...settings, RENDER_TIMEOUT: "10m" });
    const [leaving, before] = [new AbortController(), cpuOf(patient)];
    const asked = patient.get(pathOf(endless, "w=1000"), {}, { signal: leaving.signal }).catch(() => "left");
    await vi.waitFor(() => expect(cpuOf(patient) - before).toBeGreaterThan(150), PATIENCE);
    leaving.abort();
    expect(await asked).toBe("left");
    await comesToRest(patient);
    expectQuadrants(await picture(patient.get(pathOf(SOUND))));
  });
});

describeWith(["qpdf"], "an encrypted PDF", () => {
  const encrypted = (password) => run("qpdf", ["--encrypt", password, "owner", 256, "--", fileOf(SOUND), "-"]);

  test("is refused if it needs a password", () =>
    expectRefusal(encrypted("user"), "damaged_image", /needs a password/));

  test("is drawn if only its owner has one", async () => {
    expectQuadrants(await picture(proxy.get(pathOf(encrypted("")))));
  });
});

describeWith(["chromium"], "the original of a PDF", () => {
  test("shows in Chromium under its sandbox, by itself and in a frame", { timeout: 90_000 }, async () => {
    const path = `/${addFile(root, SOUND, ".pdf")}`;
    expect((await proxy.get(path)).headers.get("content-security-policy")).toContain("sandbox");
    const browser = await startBrowser();
    const frame = `<iframe width="600" height="500" src="${proxy.url}${path}"></iframe>`;
    for (const show of [(page) => page.goto(proxy.url + path), (page) => page.setContent(frame)]) {
      const page = await browser.newPage();
      await show(page);
      await vi.waitFor(async () => {
        const red = boxAround(await decode(await page.screenshot()), ([r, g]) => r > 200 && g < 50);
        expect(red.pixels).toBeGreaterThan(5000);
      }, PATIENCE);
      await page.close();
    }
  });
});
