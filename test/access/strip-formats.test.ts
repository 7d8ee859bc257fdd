import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { boxesIn, boxNamed } from "../../src/image/read/containers/boxes.ts";
import { itemsOf, locationsOf } from "../../src/image/read/containers/heif-items.ts";
import { onePixelTiff, patched, pngChunk, svg, withPngChunks } from "../support/containers.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { CORPUS, describeWith } from "../support/needs.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { heicShell, SECRET, sequenceShell, taggedFiles, taggedJxl, taggedWithPlain } from "../support/tagged.ts";

const files = await taggedFiles();
const pairs = await taggedWithPlain();
const root = tempFolder({ ...files, "plain.png": await quadrants(60, 40).png().toBuffer() });
const proxy = await startProxy({ ROOT_PATH: root, STRIP_ORIGINALS: true });

let written = 0;
function serve(file) {
  const name = `file-${written++}`;
  writeFiles(root, { [name]: file });
  return proxy.get(`/${name}`);
}

async function stripped(file) {
  const { status, body, text } = await serve(file);
  expect(status, text.slice(0, 200)).toBe(200);
  expect(body.includes(SECRET)).toBe(false);
  return body;
}

async function looks(file) {
  const image = sharp(file, { animated: true, ignoreIcc: true });
  const { orientation = 1, icc, pages, delay, loop } = await image.metadata();
  return { orientation, icc, pages, delay, loop, pixels: Bun.hash(await image.raw().toBuffer()) };
}

test.each(Object.keys(files))("%s loses its tags, and keeps its pixels, turn, profile and timing", async (name) => {
  expect(files[name].includes(SECRET)).toBe(true);
  const body = await stripped(files[name]);
  expect(await looks(body)).toEqual(await looks(files[name]));
  expect((await stripped(body)).equals(body)).toBe(true);
});

test.each(["a.jpg", "a.png", "a.webp", "a.tiff"])("%s still has an orientation and a profile", async (name) => {
  expect(await looks(await stripped(files[name]))).toMatchObject({ orientation: 6, icc: expect.any(Buffer) });
});

test.each(Object.keys(pairs))("%s becomes the file that never had tags", async (name) => {
  const [tagged, plain] = pairs[name];
  expect(await stripped(tagged)).toEqual(plain);
});

test("an animated PNG keeps its frames", async () => {
  const body = await stripped(files["moving.png"]);
  expect(["acTL", "fcTL"].map((name) => body.includes(name))).toEqual([true, true]);
});

test("an SVG keeps its title, and a photo inside it loses its location", async () => {
  const text = (await stripped(files["a.svg"])).toString();
  expect(text).toContain("<title>A &lt;metadata&gt; sign</title>");
  const photo = Buffer.from(/base64,([^"]*)/.exec(text)[1], "base64");
  expect([photo.includes(SECRET), (await looks(photo)).orientation]).toEqual([false, 6]);
});

test("a JPEG XL keeps only its codestream", async () => {
  const { body: codestream } = await proxy.get("/plain.png?f=jxl&lossless");
  expect(await stripped(codestream)).toEqual(codestream);
  const body = await stripped(taggedJxl(codestream));
  expect(boxesIn(body).map(({ name }) => name)).toEqual(["JXL ", "ftyp", "jxlc"]);
  writeFiles(root, { "stripped.jxl": body });
  const [before, after] = await Promise.all(
    ["plain.png", "stripped.jxl?f=png"].map((url) => picture(proxy.get(`/${url}`))),
  );
  expect(after.data.equals(before.data)).toBe(true);
});

test("a HEIC keeps its grid, tile and turn, and loses its thumbnail and video", async () => {
  const body = await stripped(heicShell());
  const meta = boxNamed(body, "meta").subarray(4);
  expect(itemsOf(meta).map(({ type }) => type)).toEqual(["grid", "hvc1"]);
  const data = [...locationsOf(meta).values()].map(({ method, extents: [{ start, length }] }) =>
    (method ? boxNamed(meta, "idat") : body).toString("latin1", start, start + length),
  );
  expect(data).toEqual(["GRID", "TILE"]);
  expect([body.includes("irot"), body.includes("mpvd")]).toEqual([true, false]);
});

test("an animated AVIF keeps its frames where its table says, and loses its other tracks", async () => {
  const body = await stripped(sequenceShell());
  const table = ["moov", "trak", "mdia", "minf", "stbl", "stco"].reduce(boxNamed, body);
  const frames = [8, 12].map((at) => body.subarray(table.readUInt32BE(at)).toString("latin1", 0, 3));
  expect(frames).toEqual(["ONE", "TWO"]);
});

test.each(["a.jpg", "a.png", "a.webp", "moving.gif", "a.avif"])(
  "a render of %s that changes nothing has no tags",
  async (name) => {
    const { status, body } = await proxy.get(`/${name}?size=9000&q=100`);
    expect([status, body.includes(SECRET)]).toEqual([200, false]);
  },
);

const looping = onePixelTiff([1, 2, 3], {});
test.each([
  ["a JPEG with no end", 422, files["cmyk.jpg"].subarray(0, files["cmyk.jpg"].lastIndexOf("\xff\xfe", -1, "latin1"))],
  ["a PNG whose chunk swallows the others", 422, patched(files["a.png"], 8, [0, 1, 0, 0])],
  ["a PNG with an unknown critical chunk", 415, withPngChunks(files["a.png"], pngChunk("ODDS", SECRET))],
  ["a TIFF whose pages loop", 422, patched(looping, looping.length - 4, [24])],
  ["a camera's raw file", 415, onePixelTiff([1, 2, 3], { 50706: 1 })],
  ["an SVG whose metadata never ends", 422, svg(`<metadata>${SECRET}`)],
  ["an SVG with tags in an entity", 415, `<!DOCTYPE svg [<!ENTITY a "<metadata>${SECRET}</metadata>">]>${svg("&a;")}`],
  ["a million empty segments", 422, Buffer.from(`ffd8${"fffe0002".repeat(1e6)}ffd9`, "hex")],
])("%s is refused with %i", async (_name, status, file) => {
  expect(await serve(file)).toMatchObject({ status, text: expect.stringContaining("tags cannot be removed") });
});

test("a file that is cut short or altered gives an image or a clear error", async () => {
  const all = [...Object.values(files), heicShell(), sequenceShell(), pairs["a.ico"][0], pairs["a.bmp"][0]];
  const change = fc.tuple(fc.constantFrom(...all), fc.nat(), fc.option(fc.constantFrom(0, 1, 127, 255), { freq: 3 }));
  const property = fc.asyncProperty(fc.noBias(change), async ([file, place, byte]) => {
    const at = place % file.length;
    const { status, body } = await serve(byte === null ? file.subarray(0, at) : patched(file, at, [byte]));
    expect([200, 415, 422]).toContain(status);
    if (byte === null) expect(body.includes(SECRET)).toBe(false);
  });
  await fc.assert(property, { seed: 7, numRuns: 400 });
});

describeWith(["corpus"], "files from cameras and other encoders", () => {
  test.each(["heic/IMG_5195.HEIC", "libavif/sofa_grid1x5_420.avif", "libavif/colors-animated-8bpc.avif"])(
    "%s gives the same picture, and has no EXIF",
    async (path) => {
      const file = readFileSync(join(CORPUS, path));
      const body = await stripped(file);
      writeFiles(root, { before: file, after: body });
      const [before, after] = [await proxy.get("/before?w=200&f=png"), await proxy.get("/after?w=200&f=png")];
      expect([after.status, after.body.equals(before.body), body.includes("Exif")]).toEqual([200, true, false]);
    },
  );
});
