import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { heifColour } from "../../src/image/read/containers/heif.ts";
import { bigEndian, pngChunk, withPngChunks } from "../support/containers.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { decode, expectColour, picture, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const BRICK = [200, 60, 40];
const brick = () => solid(BRICK, 400, 400);
const best = { quality: 100, chromaSubsampling: "4:4:4" };
const p3 = await brick().withIccProfile("p3").png().toBuffer();
const BRICK_IN_P3 = (await decode(p3)).at(0.5, 0.5).slice(0, 3);
const tagged = async (colour, name, data) => withPngChunks(await solid(colour).png().toBuffer(), pngChunk(name, data));

const twins = {
  "srgb.jpg": await brick().withIccProfile("srgb").jpeg(best).toBuffer(),
  "srgb16.png": await brick().toColourspace("rgb16").png().toBuffer(),
  "p3.png": p3,
  "p3.jpg": await brick().withIccProfile("p3").jpeg(best).toBuffer(),
  "p3.webp": await brick().withIccProfile("p3").webp({ lossless: true }).toBuffer(),
  "p3.avif": await brick().withIccProfile("p3").avif({ lossless: true, effort: 0 }).toBuffer(),
  "p3-alpha.png": await brick().ensureAlpha().withIccProfile("p3").png().toBuffer(),
  "p3-16.png": await sharp(p3, { ignoreIcc: true }).toColourspace("rgb16").keepIccProfile().png().toBuffer(),
  "p3-codes.png": await tagged(BRICK_IN_P3, "cICP", [12, 13, 0, 1]),
  "linear.png": await tagged([147, 12, 5], "gAMA", bigEndian(100_000)),
};
const root = tempFolder({
  ...twins,
  "cmyk.jpg": await brick().withIccProfile("cmyk").jpeg(best).toBuffer(),
  "cmyk-bare.jpg": await brick().toColourspace("cmyk").jpeg(best).toBuffer(),
  "grey.png": await solid([90, 90, 90, 128]).toColourspace("b-w").png().toBuffer(),
  "pq-mid.png": await tagged([104, 104, 104], "cICP", [9, 16, 0, 1]),
  "pq-peak.png": await tagged([192, 192, 192], "cICP", [9, 16, 0, 1]),
  "pq-red.png": await tagged([136, 83, 56], "cICP", [9, 16, 0, 1]),
  "hlg-mid.png": await tagged([112, 112, 112], "cICP", [9, 18, 0, 1]),
});
const proxy = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true });
const centre = async (path) => (await picture(proxy.get(path))).at(0.5, 0.5);

test("the fixture really is in another space", () => {
  expect(BRICK[0] - BRICK_IN_P3[0]).toBeGreaterThan(10);
});

test.each(Object.keys(twins))("%s is sRGB on every render path", async (name) => {
  // The order matters: the later sizes are made from the pixels that the first one kept.
  for (const query of [
    "size=100&f=png",
    "size=40&f=jpeg",
    "size=40&f=webp",
    "size=40&f=avif",
    "size=40&f=gif",
    "f=tiff",
    "extract=5,5,50,50&r=90&blur=1",
    "size=60&fit=contain&f=png",
    "trim&f=png",
  ]) {
    const image = await picture(proxy.get(`/${name}?${query}`));
    expectColour(image.at(0.5, 0.5), BRICK, 4);
    expect(image.metadata.icc, query).toBeUndefined();
  }
  const { colors } = JSON.parse((await proxy.get(`/${name}?colors`)).text);
  expectColour([...Buffer.from(colors.dominant.slice(1), "hex")], BRICK, 4);
});

test.each(["cmyk.jpg", "cmyk-bare.jpg"])("%s becomes sRGB", async (name) => {
  const image = await picture(proxy.get(`/${name}?size=900`));
  expect(image.metadata.space).toBe("srgb");
  expectColour(image.at(0.5, 0.5), BRICK, 16);
});

test("grey with alpha stays so, and takes a coloured background", async () => {
  expect(await centre("/grey.png?size=50")).toEqual([89, 89, 89, 128].map((value) => expect.closeTo(value, -0.5)));
  expectColour(await centre("/grey.png?size=50&f=jpeg&bg=red"), [172, 45, 45], 3);
});

test.each(["jpeg", "png", "webp", "avif"])(
  "keep=icc leaves %s in the source's space, with its profile",
  async (format) => {
    const { body } = await proxy.get(`/p3.png?size=50&keep=icc&f=${format}`);
    expectColour((await decode(body)).at(0.5, 0.5), BRICK_IN_P3, 3);
    expectColour((await decode(body, { ignoreIcc: false })).at(0.5, 0.5), BRICK, 4);
  },
);

test("in any order of requests, kept pixels are converted once, and not for keep=icc", async () => {
  const ask = fc.tuple(
    fc.constantFrom(40, 100, 130, 300, 400),
    fc.constantFrom("", "&keep=icc", "&flip", "&trim", "&fit=cover&h=30&p=entropy"),
  );
  let files = 0;
  const property = fc.asyncProperty(fc.array(ask, { minLength: 5, maxLength: 8 }), async (asks) => {
    const name = `order-${files++}.png`;
    writeFiles(root, { [name]: p3 });
    for (const [width, extra] of asks) {
      expectColour(await centre(`/${name}?w=${width}${extra}`), extra === "&keep=icc" ? BRICK_IN_P3 : BRICK, 3);
    }
  });
  await fc.assert(property, { seed: 1, numRuns: 25 });
});

test("keep=icc converts where the format holds no profile", async () => {
  expectColour(await centre("/p3.png?size=50&keep=icc&f=gif"), BRICK, 3);
});

describe("HDR is tone-mapped, not left grey", () => {
  test.each([
    ["pq-mid.png", [117, 117, 117]],
    ["hlg-mid.png", [119, 119, 119]],
    ["pq-peak.png", [255, 255, 255]],
    ["pq-red.png", [225, 0, 0]],
  ])("%s", async (name, colour) => expectColour(await centre(`/${name}?size=50`), colour, 6));
});

test("an AVIF's colour codes and range are those of its main picture", () => {
  const box = (name, ...parts) => {
    const body = Buffer.concat(parts.map((part) => (typeof part === "string" ? Buffer.from(part, "hex") : part)));
    return Buffer.concat([bigEndian(body.length + 8), Buffer.from(name), body]);
  };
  const nclx = (hex) => box("colr", Buffer.from("nclx"), hex);
  const properties = box("ipco", nclx("00090010000980"), nclx("0001000d000600"), box("av1C", "81001c00"));
  // Item 1 has the first property; item 2 has the other two.
  const links = box("ipma", "00000000", "00000002", "000101", "01", "000202", "0283");
  const file = (main) => box("meta", "00000000", box("pitm", "00000000", main), box("iprp", properties, links));
  expect(heifColour(file("0001"))).toEqual({ codes: { primaries: 9, transfer: 16 }, limitedGrey: false });
  expect(heifColour(file("0002"))).toEqual({ codes: { primaries: 1, transfer: 13 }, limitedGrey: true });
});
