import fc from "fast-check";
import { expect, test } from "vitest";
import { createClient } from "../../src/client/index.ts";
import { createSignedClient } from "../../src/client/sign.ts";
import { FITS, KERNELS, MAX_SIDE } from "../../src/spec/fields.ts";
import { OUTPUT_FORMATS } from "../../src/spec/formats.ts";
import { MEDIA_FORMATS } from "../../src/spec/media-types.ts";
import { OPTIONS } from "../../src/spec/options/table.ts";
import { POSITIONS } from "../../src/spec/shapes.ts";
import { readOptions } from "../../src/urls/query.ts";
import { isSigned } from "../../src/urls/signature.ts";
import { imagePath, queryPairs } from "../../src/urls/text.ts";

const whole = (min, max) => fc.integer({ min, max });
// Adding zero turns -0, which no URL can say, into 0.
const decimal = (min, max) => fc.double({ min, max, noNaN: true }).map((value) => value + 0);
const flag = fc.boolean();
const awkward = fc.constantFrom(..."%+&=?#;,'\"<>() \\.~é", "%20", "%2F", "😀");
const text = fc.oneof(fc.string({ unit: "binary" }), fc.string({ unit: awkward }));
const side = whole(0, MAX_SIDE);
const colour = fc.constantFrom("#fff", "#11223344", "abcdef", "RebeccaPurple", "transparent");
const flags =
  "bw progressive trim enlarge flip flop grayscale negate flatten lossless anim metadata colors base64 thumbhash exif faces meta player";

const VALUES = {
  ...Object.fromEntries(flags.split(" ").map((name) => [name, flag])),
  ...Object.fromEntries(["preset", "watermark", "v", "title", "description", "hls"].map((name) => [name, text])),
  ...Object.fromEntries(["brightness", "saturation", "contrast"].map((name) => [name, decimal(0, 10)])),
  size: fc.oneof(whole(1, MAX_SIDE), fc.tuple(side, side)),
  format: fc.constantFrom(...OUTPUT_FORMATS, ...MEDIA_FORMATS, "auto"),
  dpr: decimal(1, 10),
  resize_algorithm: fc.constantFrom(...KERNELS),
  width: fc.oneof(side, fc.constant("auto")),
  height: side,
  fit: fc.constantFrom(...FITS),
  position: fc.constantFrom(...Object.keys(POSITIONS), "entropy", "attention", "face"),
  zoom: decimal(0, 1),
  fp: fc.tuple(decimal(0, 1), decimal(0, 1)),
  extract: fc.tuple(side, side, whole(1, MAX_SIDE), whole(1, MAX_SIDE)),
  rotate: decimal(-3600, 3600),
  ss: decimal(0, 99_999),
  page: whole(1, 999),
  ar: fc.oneof(
    decimal(0.01, 100),
    fc.tuple(whole(1, 99), whole(1, 99)).map((terms) => terms.join(":")),
  ),
  radius: fc.oneof(side, fc.constant("max")),
  border: fc.oneof(side, fc.tuple(side, colour)),
  pixelate: whole(0, 1000),
  tint: colour,
  blur: decimal(0, 100),
  sharpen: fc.oneof(flag, decimal(0, 10)),
  hue: decimal(-360, 360),
  gamma: decimal(0.1, 10),
  background: colour,
  quality: whole(1, 100),
  max_bytes: whole(1, 2 ** 30),
  keep: fc.subarray(["none", "copyright", "icc"], { minLength: 1 }),
  download: fc.oneof(
    flag,
    text.map((name) => `${name}.jpg`),
  ),
  type: fc.constant("og"),
  exp: whole(0, 2 ** 31 - 1),
};

const options = fc.record(VALUES, { requiredKeys: [] });
const segment = text.map((name) => name.replaceAll("/", "")).filter((name) => !["", ".", ".."].includes(name));
const path = fc.array(segment, { minLength: 1, maxLength: 3 }).map((segments) => segments.join("/"));
const baseUrl = "https://example.com/static/image";

/** As the server reads a URL after a browser has parsed and sent it. */
function received(url) {
  const { pathname, search } = new URL(url);
  const pairs = queryPairs(search.slice(1));
  return { path: imagePath(pathname, "static/image"), pairs, ...readOptions(pairs) };
}

test("these properties cover every option of the server's", () => {
  expect([...Object.keys(VALUES), "src", "sig"].sort()).toEqual(Object.keys(OPTIONS).sort());
});

test("what the client writes, the server reads back the same", () => {
  const images = createClient({ baseUrl });
  const property = fc.property(path, options, (name, given) => {
    const url = images.url(name, given);
    const read = received(url);
    expect([read.path, read.options, read.ignored]).toEqual([name, given, []]);
    expect(url).toMatch(/^[\w%/:.~!*?&=,-]*[^,]$/);
  });
  fc.assert(property, { numRuns: 500 });
});

test("a remote source arrives whole, beside its options", () => {
  const images = createClient({ baseUrl });
  const property = fc.property(text, options, (rest, given) => {
    const src = `https://cdn.example.com/${rest}`;
    const read = received(images.url(src, given));
    expect([read.path, read.options]).toEqual(["", { ...given, src }]);
  });
  fc.assert(property);
});

test("a signed URL says the same, and verifies", () => {
  const images = createSignedClient({ baseUrl, key: "secret" });
  const property = fc.property(path, options, (name, given) => {
    const read = received(images.url(name, given));
    expect([read.path, read.options]).toEqual([name, { ...given, sig: expect.any(String) }]);
    expect(isSigned(read.path, read.pairs, ["secret"])).toBe(true);
  });
  fc.assert(property, { numRuns: 300 });
});
