import { describe, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { animation, BLUE, picture, quadrants, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const jpeg = await quadrants().jpeg().toBuffer();
const files = {
  "a.jpg": jpeg,
  "cut.jpg": jpeg.subarray(0, jpeg.length / 2),
  "a.webp": await quadrants().webp().toBuffer(),
  "a.tiff": await quadrants().tiff().toBuffer(),
  "clear.tiff": await solid([...RED, 100])
    .tiff({ compression: "deflate" })
    .toBuffer(),
  "clear.png": await solid([...RED, 100])
    .png()
    .toBuffer(),
  "moving.gif": await animation([solid(RED), solid(BLUE)], "gif"),
  "tall.png": await solid(RED, 8, 17_000).png().toBuffer(),
};
const root = tempFolder(files);
const CHROME = { Accept: "image/avif,image/webp,image/apng,image/svg+xml,image/*,*/*;q=0.8" };
const proxy = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true });

describe("format=auto", () => {
  test.each([
    ["a.jpg", CHROME.Accept, "avif"],
    ["a.jpg", "image/webp,*/*", "webp"],
    ["a.jpg", "IMAGE/AVIF; q=0, image/webp;q=0.5", "webp"],
    ["a.jpg", "image/*,*/*", "jpeg"],
    ["a.webp", "*/*", "jpeg"],
    ["clear.png", "*/*", "png"],
    ["moving.gif", CHROME.Accept, "webp"],
    ["moving.gif", "image/avif", "gif"],
    ["tall.png", CHROME.Accept, "png"],
  ])("%s for %s is %s", async (name, accept, format) => {
    for (let time = 0; time < 3; time++) {
      const response = await proxy.get(`/${name}?w=100&format=auto`, { Accept: accept });
      expect([response.type, (await picture(response)).format]).toEqual([`image/${format}`, format]);
      expect(response.headers.get("vary")).toBe("Accept, Sec-CH-DPR");
    }
  });
});

test.each([
  ["a.jpg", "jpeg"],
  ["a.webp", "webp"],
  ["a.tiff", "jpeg"],
  ["clear.tiff", "png"],
])("with no format, %s gives %s whatever the client accepts", async (name, format) => {
  const response = await proxy.get(`/${name}?size=50`, CHROME);
  expect([(await picture(response)).format, response.headers.get("vary")]).toEqual([format, "Sec-CH-DPR"]);
});

test("w=auto reads Sec-CH-Width, which is in device pixels already", async () => {
  const hinted = await proxy.get("/a.jpg?w=auto", { "Sec-CH-Width": "240", "Sec-CH-DPR": "2" });
  const plain = await proxy.get("/a.jpg?w=auto");
  expect([(await picture(hinted)).width, (await picture(plain)).width]).toEqual([240, 600]);
  for (const { headers } of [hinted, plain]) expect(headers.get("vary")).toBe("Sec-CH-DPR, Sec-CH-Width");
});

describe("PREFERRED_FORMATS", async () => {
  const preferring = await startProxy({ ROOT_PATH: root, PREFERRED_FORMATS: "webp, avif", ENABLE_CACHE: true });

  test("negotiates in its own order, even with no option", async () => {
    for (const query of ["", "?size=50", "?format=auto"]) {
      const response = await preferring.get(`/a.jpg${query}`, CHROME);
      expect([(await picture(response)).format, response.headers.get("vary")]).toEqual(["webp", "Accept, Sec-CH-DPR"]);
    }
    const fixed = await preferring.get("/a.jpg?format=png", CHROME);
    expect([fixed.type, fixed.headers.get("vary")]).toEqual(["image/png", "Sec-CH-DPR"]);
  });

  test.each([
    ["a.jpg", { Accept: "*/*" }],
    ["a.webp", CHROME],
    ["tall.png", CHROME],
    ["moving.gif", { Accept: "image/avif" }],
    ["cut.jpg", CHROME],
  ])("leaves %s alone for %j", async (name, headers) => {
    const response = await preferring.get(`/${name}`, headers);
    expect(response.body.equals(files[name])).toBe(true);
    expect(response.headers.get("vary")).toBe("Accept, Sec-CH-DPR");
  });
});

test("JPEG XL is negotiated only for results that it encodes quickly", async () => {
  const preferring = await startProxy({ ROOT_PATH: root, PREFERRED_FORMATS: "jxl,webp" });
  const typeAt = async (width) =>
    (await preferring.get(`/a.jpg?w=${width}&enlarge`, { Accept: "image/jxl,image/webp" })).type;
  expect([await typeAt(100), await typeAt(1800)]).toEqual(["image/jxl", "image/webp"]);
});

test("ALLOWED_OUTPUT_FORMATS binds asked, negotiated and default formats, but not originals", async () => {
  const strict = await startProxy({ ROOT_PATH: root, ALLOWED_OUTPUT_FORMATS: "JPG,webp" });
  const refused = await strict.get("/a.jpg?format=avif");
  expect([refused.status, refused.text]).toEqual([415, "The format avif is not allowed: expected one of jpeg, webp\n"]);
  expect((await strict.get("/a.jpg?format=auto", CHROME)).type).toBe("image/webp");
  expect((await strict.get("/clear.png?size=20")).type).toBe("image/webp");
  expect((await strict.get("/clear.png")).type).toBe("image/png");
});
