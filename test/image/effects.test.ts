import { expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { animation, BLUE, expectColour, painted, photoLike, picture, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const root = tempFolder({
  "grey.png": await solid([100, 100, 100, 200]).png().toBuffer(),
  "red.png": await solid([200, 60, 40, 200]).png().toBuffer(),
  "edge.png": await painted(100, 20, (x) => (x < 50 ? [80, 80, 80] : [180, 180, 180]))
    .png()
    .toBuffer(),
  "logo.png": await painted(100, 100, (x) => [0, 0, 0, x < 50 ? 255 : 0])
    .png()
    .toBuffer(),
  "moving.gif": await animation([solid(RED), solid(BLUE)], "gif"),
  "p3.png": await solid(RED).withIccProfile("p3").png().toBuffer(),
  "photo.png": await photoLike(400, 300).png().toBuffer(),
});
const proxy = await startProxy({ ROOT_PATH: root });
const get = (path) => picture(proxy.get(path));

test.each([
  ["grey.png?brightness=1.5", [154, 154, 154]],
  ["grey.png?brightness=0", [0, 0, 0]],
  ["grey.png?contrast=2", [72, 72, 72]],
  ["grey.png?contrast=0", [128, 128, 128]],
  ["grey.png?gamma=2", [160, 160, 160]],
  ["grey.png?gamma=0.5", [39, 39, 39]],
  ["grey.png?gamma=5", [211, 211, 211]],
  ["red.png?saturation=0", [111, 111, 111]],
  ["red.png?grayscale", [88, 88, 88]],
  ["red.png?negate", [55, 195, 215]],
  ["red.png?negate&grayscale", [167, 167, 167]],
  ["red.png?blur=3&sharpen=2", [200, 60, 40]],
])("%s gives %j, and leaves alpha alone", async (path, colour) => {
  expectColour((await get(`/${path}`)).at(0.5, 0.5), [...colour, 200], 3);
});

test("hue turns red towards green, or towards blue", async () => {
  for (const [degrees, strongest] of [
    [120, 1],
    [-120, 2],
  ]) {
    const colour = (await get(`/red.png?hue=${degrees}`)).at(0.5, 0.5).slice(0, 3);
    expect(colour.indexOf(Math.max(...colour))).toBe(strongest);
  }
});

test("negate inverts every frame, and a wide-gamut picture as it looks", async () => {
  const inverted = (colour) => colour.map((level) => 255 - level);
  for (const [page, colour] of [RED, BLUE].entries()) {
    expectColour((await picture(proxy.get("/moving.gif?negate&w=60"), { page })).at(0.5, 0.5), inverted(colour), 3);
  }
  expectColour((await get("/p3.png?negate")).at(0.5, 0.5), inverted(RED), 3);
});

test("negate that is off, or has an unusable value, changes neither the picture nor its ETag", async () => {
  for (const query of ["", "w=50&"]) {
    const [plain, off, unusable] = await Promise.all(
      ["", "negate=0", "negate=much"].map((more) => proxy.get(`/red.png?${query}${more}`)),
    );
    for (const { headers, body } of [off, unusable])
      expect([headers.get("etag"), body]).toEqual([plain.headers.get("etag"), plain.body]);
    expect([off.warning, unusable.warning]).toEqual([null, 'ignored negate="much": expected 1, true, 0 or false']);
  }
});

test("blur softens an edge, and sharpen steepens it", async () => {
  const step = async (query) => {
    const image = await get(`/edge.png?${query}`);
    return image.pixel(50, 10)[0] - image.pixel(49, 10)[0];
  };
  expect(await step("blur=4")).toBeLessThan(20);
  expect(await step("sharpen")).toBeGreaterThan(110);
});

test("transparency is flattened for JPEG, and kept elsewhere unless flatten is given", async () => {
  const clearSide = async (query) => (await get(`/logo.png?size=80&${query}`)).at(0.9, 0.5);
  expectColour(await clearSide("f=jpeg"), [255, 255, 255], 1);
  expectColour(await clearSide("f=jpeg&brightness=0.2"), [255, 255, 255], 1);
  expectColour(await clearSide("f=jpeg&bg=0a0"), [0, 170, 0], 3);
  expectColour(await clearSide("f=png&bg=0a0&flatten"), [0, 170, 0, 255], 0);
  for (const format of ["png", "webp", "avif", "gif", "tiff"])
    expect((await clearSide(`f=${format}&bg=0a0`))[3], format).toBe(0);
});

test.each(["jpeg", "webp", "avif"])("quality and max_bytes for %s", async (format) => {
  const bytes = async (query) => (await proxy.get(`/photo.png?f=${format}&${query}`)).body.length;
  const [low, high] = [await bytes("q=30"), await bytes("q=90")];
  expect(low).toBeLessThan(high / 2);
  const limit = Math.round((low + high) / 2);
  const fitted = await bytes(`q=90&max_bytes=${limit}`);
  expect(fitted).toBeLessThanOrEqual(limit);
  expect(fitted).toBeGreaterThan(low);
  expect(await bytes(`q=90&max_bytes=${high}`)).toBe(high);
});

test.each(["jpeg", "png"])("a max_bytes that %s cannot meet is an error, not a larger file", async (format) => {
  const { status, text } = await proxy.get(`/photo.png?f=${format}&max_bytes=50`);
  expect([status, text]).toEqual([422, expect.stringContaining("max_bytes is 50")]);
});

test.each(["webp", "avif", "tiff"])("lossless %s has the source's very pixels", async (format) => {
  expect((await get(`/photo.png?f=${format}&lossless`)).data.equals((await get("/photo.png")).data)).toBe(true);
});
