// Each stage of the kernel against its plain form in reference.ts.
import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { inSrgb, KnownProfiles } from "../../src/image/colour/known-profiles.ts";
import { buildProfile } from "../../src/image/colour/profile.ts";
import { wholeView } from "../../src/image/kernel/views.ts";
import { bestHuffmanTable } from "../../src/image/kernel/worker/huffman-codes.ts";
import { Resizing } from "../../src/image/kernel/worker/resizing.ts";
import { open, toPixels } from "../../src/image/pixels.ts";
import { describeWith } from "../support/needs.ts";
import { solid } from "../support/pictures.ts";
import * as plain from "./reference.ts";
import {
  cjpeg,
  cjpegFlags,
  errorsBetween,
  instance,
  noisy,
  randomBytes,
  run,
  seeded,
  sizes,
  sourceOf,
} from "./support.ts";

const PIXELS = { as: "pixels" };
const seeds = fc.integer({ min: 1, max: 1e6 });
const fractions = fc.integer({ min: 0, max: 100 }).map((percent) => percent / 100);
const orientations = fc.record({ rotate: fc.constantFrom(0, 90, 180, 270), flip: fc.boolean(), flop: fc.boolean() });
const channelOf = ({ width, height, data, channels = 1 }, channel = 0) =>
  plain.planeOf(width, height, (x, y) => data[(y * width + x) * channels + channel]);
const triples = (data) => Array.from({ length: data.length / 3 }, (_, at) => [...data.subarray(3 * at, 3 * at + 3)]);
const planar = (pixels) => [0, 1, 2].flatMap((channel) => pixels.map((pixel) => pixel[channel]));

describeWith(["cjpeg"], "the decoder", () => {
  /** Every component as the decoder leaves it, with no resizing. */
  function decodeAt(jpeg, side, sizesOfPlanes) {
    const { simd } = instance;
    const [luma] = jpeg.components;
    const [across, down] = [Math.ceil(jpeg.width / 8 / luma.across), Math.ceil(jpeg.height / 8 / luma.down)];
    const interval = jpeg.restartInterval || across * down;
    simd.freeAll();
    const data = simd.makeCodedData(jpeg.data.length, Math.ceil((across * down) / interval));
    instance.bytesAt(simd.inputOf(data), jpeg.data.length).set(jpeg.data);
    expect(simd.unstuff(data)).toBe(1);
    const blocks = jpeg.components.reduce((sum, component) => sum + component.across * component.down, 0);
    const decoder = simd.makeDecoder(data, across, down, interval, blocks);
    const table = (index, isAc) =>
      simd.makeHuffmanTable(instance.put(Uint8Array.from(jpeg.huffmanTables[index])), isAc);
    const resizers = jpeg.components.map((component, index) => {
      const size = sizesOfPlanes[index];
      const resizer = new Resizing(instance, size, wholeView(size), 1).resizerFor({ across: 1, down: 1 }, false);
      const quantisers = instance.put(Uint16Array.from(component.quantisers));
      const tables = [table(component.dcTable, false), table(component.acTable, true)];
      simd.addDecodedComponent(decoder, component.across, component.down, side, quantisers, ...tables, resizer);
      return resizer;
    });
    expect(simd.decode(decoder)).toBe(1);
    return resizers.map((resizer, index) => {
      const { width, height } = sizesOfPlanes[index];
      const to = simd.reserve(width * height);
      simd.packRows(simd.resultOf(resizer), 0, height, to);
      return instance.bytesAt(to, width * height).slice();
    });
  }

  test.each([1, 2, 3, 4, 5, 6, 7, 8])("at %i/8 gives every sample to within a level", (side) =>
    fc.assert(
      fc.asyncProperty(
        sizes(1, 150),
        fc.constantFrom(0, 30, 256),
        seeds,
        cjpegFlags,
        async (size, noise, seed, flags) => {
          const jpeg = sourceOf(await cjpeg(noisy(size, noise, seed), flags));
          const expected = plain
            .readCoefficients(jpeg)
            .map((rows, index) => plain.inverseDct(rows, jpeg.components[index].quantisers, side));
          for (const [index, samples] of decodeAt(jpeg, side, expected).entries()) {
            expect(errorsBetween(samples, expected[index].data).worst).toBeLessThanOrEqual(1);
          }
        },
      ),
      seeded(12),
    ),
  );
});

describe("the resizer", () => {
  test("orients, crops and resizes to within a level", () => {
    const shares = fc.tuple(fractions, fractions, fractions, fractions, fractions, fractions);
    fc.assert(
      fc.property(sizes(1, 170), seeds, orientations, shares, (size, seed, orientation, [a, b, c, d, e, f]) => {
        const source = { ...size, channels: 3, data: randomBytes(size.width * size.height * 3, seed) };
        const upright = [0, 1, 2].map((channel) => plain.orient(channelOf(source, channel), orientation));
        const [width, height] = [1 + (upright[0].width - 1) * a, 1 + (upright[0].height - 1) * b];
        const region = { left: (upright[0].width - width) * c, top: (upright[0].height - height) * d, width, height };
        const wanted = { width: Math.max(1, Math.floor(width * e)), height: Math.max(1, Math.floor(height * f)) };
        const data = run({ source, view: { orientation, region, size: wanted }, target: PIXELS });
        for (const [channel, plane] of upright.entries()) {
          const actual = channelOf({ ...wanted, data, channels: 3 }, channel).data;
          expect(errorsBetween(actual, plain.resize(plane, region, wanted).data).worst).toBeLessThanOrEqual(1);
        }
      }),
      seeded(150),
    );
  });

  test("keeps halved colour in its place, also on an odd side that is mirrored", () => {
    fc.assert(
      fc.property(sizes(20, 90), sizes(3, 20), seeds, orientations, (size, wanted, seed, orientation) => {
        const planes = [0, 1, 2].map((index) => randomBytes(size.width * size.height, seed + index));
        const source = { ...size, chroma: "full", data: Buffer.concat(planes) };
        const blue = plain.orient(channelOf({ ...size, data: planes[1] }), orientation);
        const view = { ...wholeView(blue, wanted), orientation };
        const half = { width: Math.ceil(wanted.width / 2), height: Math.ceil(wanted.height / 2) };
        const [width, height] = ["width", "height"].map((side) => (blue[side] * 2 * half[side]) / wanted[side]);
        const expected = plain.resize(blue, { left: 0, top: 0, width, height }, half).data;
        const data = run({ source, view, target: { as: "planes", chroma: "half" } });
        const actual = data.subarray(wanted.width * wanted.height).subarray(0, expected.length);
        expect(errorsBetween(actual, expected).worst).toBeLessThanOrEqual(1);
      }),
      seeded(60),
    );
  });

  test.each(["auto", "bicubic", "gaussian", "thumbnail"])("with %s gives what libvips gives", async (filter) => {
    const source = await toPixels(noisy({ width: 300, height: 210 }, 60, 1));
    const size = { width: 200, height: 140 };
    const kernel = { auto: "lanczos3", bicubic: "cubic", gaussian: "mitchell", thumbnail: "linear" }[filter];
    const expected = await toPixels(open(source).resize({ ...size, kernel }));
    const data = run({ source, view: wholeView(source, size, filter), target: PIXELS });
    expect(errorsBetween(data, expected.data).mean).toBeLessThan(0.5);
  });

  test("leaves a flat colour exactly as it is, however far it shrinks", async () => {
    const source = await toPixels(solid([255, 128, 1, 255], 640, 320));
    for (const width of [639, 320, 97, 10]) {
      const size = { width, height: width >> 1 };
      const expected = await toPixels(solid([255, 128, 1, 255], size.width, size.height));
      expect(expected.data.equals(run({ source, view: wholeView(source, size), target: PIXELS }))).toBe(true);
    }
  });

  test("lets no colour out from under clear pixels", () => {
    const data = Buffer.from(
      Array.from({ length: 90 * 20 }, (_, at) => (at % 90 < 41 ? [0, 0, 255, 255] : [255, 0, 0, 0])).flat(),
    );
    const source = { width: 90, height: 20, channels: 4, data };
    const row = run({ source, view: wholeView(source, { width: 20, height: 1 }), target: PIXELS });
    const pixels = Array.from({ length: 20 }, (_, x) => [...row.subarray(4 * x, 4 * x + 4)]);
    expect(pixels.some(([, , , alpha]) => alpha > 0 && alpha < 200)).toBe(true);
    for (const [red, , blue, alpha] of pixels) expect([red, blue]).toEqual([0, alpha ? 255 : 0]);
  });

  test("only copies where there is nothing to mix, so half-clear pixels keep their colour", () => {
    const source = { width: 37, height: 11, channels: 4, data: randomBytes(37 * 11 * 4, 1) };
    expect(source.data.equals(run({ source, target: PIXELS }))).toBe(true);
  });
});

describe("colours", () => {
  const size = { width: 101, height: 50 };
  const source = { ...size, channels: 3, data: randomBytes(101 * 50 * 3, 7) };
  const pixels = triples(source.data);

  test("YCbCr becomes RGB", () => {
    const data = run({ source: { ...size, chroma: "full", data: Buffer.from(planar(pixels)) }, target: PIXELS });
    const { worst, mean } = errorsBetween(data, pixels.flatMap(plain.ycbcrToRgb));
    expect([worst, mean < 0.05]).toEqual([1, true]);
  });

  test("RGB becomes YCbCr, and halving averages squares", () => {
    const full = planar(pixels.map(plain.rgbToYcbcr));
    expect(errorsBetween(run({ source, target: { as: "planes", chroma: "full" } }), full).worst).toBeLessThanOrEqual(1);
    const blueAt = (x, y) => full[pixels.length + y * size.width + Math.min(x, size.width - 1)];
    const halved = plain.planeOf(
      51,
      25,
      (x, y) => [0, 1, 2, 3].reduce((sum, at) => sum + blueAt(2 * x + (at & 1), 2 * y + (at >> 1)), 0) / 4,
    );
    const data = run({ source, target: { as: "planes", chroma: "half" } });
    expect(errorsBetween(data.subarray(pixels.length, pixels.length + 51 * 25), halved.data).worst).toBeLessThanOrEqual(
      1,
    );
  });

  test.each([
    [
      "Display P3",
      async () => (await sharp(await solid([1, 2, 3]).withIccProfile("p3").png().toBuffer()).metadata()).icc,
    ],
    ["Adobe RGB", () => buildProfile([0.64, 0.33, 0.21, 0.71, 0.15, 0.06, 0.3127, 0.329], (value) => value ** 2.2)],
  ])("%s becomes sRGB as with lcms", async (_name, make) => {
    const profile = await make();
    const { lights } = await new KnownProfiles().factsOf(profile);
    const data = run({ source, lights, target: PIXELS });
    expect(errorsBetween(data, inSrgb(source.data, lights)).worst).toBe(0);
    const { worst, mean } = errorsBetween(data, (await toPixels(open(source, profile))).data);
    expect(worst).toBeLessThanOrEqual(3);
    expect(mean).toBeLessThan(0.2);
  });

  test("a profile that is cut or altered is left to lcms, or converts as lcms does", async () => {
    const sound = buildProfile([0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.3127, 0.329], (value) => value ** 2.2);
    expect((await new KnownProfiles().factsOf(sound.subarray(0, 300))).lights).toBeUndefined();
    for (let at = 128; at < 300; at += 3) {
      const profile = Buffer.from(sound).fill(0x7f, at, at + 1);
      const { lights } = await new KnownProfiles().factsOf(profile);
      if (!lights) continue;
      const expected = await toPixels(open(source, profile));
      expect(errorsBetween(run({ source, lights, target: PIXELS }), expected.data).mean, `byte ${at}`).toBeLessThan(1);
    }
  });
});

describe("the encoder", () => {
  test("writes the nearest value of each coefficient, in a file that libjpeg reads without a warning", () =>
    fc.assert(
      fc.asyncProperty(
        sizes(1, 140),
        seeds,
        fc.integer({ min: 1, max: 100 }),
        fc.constantFrom("none", "half", "full"),
        async (size, seed, quality, chroma) => {
          const pixels = await toPixels(noisy(size, [0, 30, 256][seed % 3], seed));
          const source = { ...size, chroma, data: run({ source: pixels, target: { as: "planes", chroma } }) };
          const file = Buffer.from(run({ source, target: { as: "jpeg", chroma, quality } }));
          expect(await toPixels(sharp(file, { failOn: "warning" }))).toMatchObject(size);

          const jpeg = sourceOf(file);
          let at = 0;
          for (const [index, rows] of plain.readCoefficients(jpeg).entries()) {
            const step = index && chroma === "half" ? 2 : 1;
            const plane = {
              width: Math.ceil(size.width / step),
              height: Math.ceil(size.height / step),
              data: source.data.subarray(at),
            };
            at += plane.width * plane.height;
            // The last row and column hold the edge cases.
            const [right, bottom] = [(plane.width - 1) >> 3, (plane.height - 1) >> 3];
            for (const [x, y] of [
              [0, 0],
              [right >> 1, bottom >> 1],
              [right, 0],
              [0, bottom],
              [right, bottom],
            ]) {
              const exact = plain.forwardDct(plane, x, y, jpeg.components[index].quantisers);
              expect(errorsBetween(rows[y][x], exact).worst).toBeLessThan(0.75);
            }
          }
        },
      ),
      seeded(60),
    ));

  test.each([1, 30, 75, 90, 100])("at quality %i has libjpeg's tables, and its size to within 2%%", async (quality) => {
    const source = await toPixels(noisy({ width: 403, height: 301 }, 40, 1));
    const ours = Buffer.from(run({ source, target: { as: "jpeg", chroma: "half", quality } }));
    const theirs = await open(source).jpeg({ quality }).toBuffer();
    const tablesOf = (file) => sourceOf(file).components.map(({ quantisers }) => quantisers);
    expect(tablesOf(ours)).toEqual(tablesOf(theirs));
    expect(Math.abs(ours.length / theirs.length - 1)).toBeLessThan(0.02);
  });

  test("gives every symbol a code of at most 16 bits, none of them all ones, however uneven the counts", () => {
    const counts = fc.array(fc.integer({ min: -10, max: 30 }), { minLength: 1, maxLength: 256, size: "max" });
    const doubling = Array.from({ length: 30 }, (_, power) => power);
    fc.assert(
      fc.property(counts, (powers) => {
        const used = Uint32Array.from(powers, (power, symbol) => (power < 0 && symbol ? 0 : 2 ** Math.abs(power)));
        const codes = plain.codesOf(bestHuffmanTable(used));
        expect([...codes.values()].sort((a, b) => a - b)).toEqual([...used.keys()].filter((symbol) => used[symbol]));
        for (const code of codes.keys()) expect(code).toMatch(/^(?=.*0)[01]{1,16}$/);
        expect([...codes.keys()].reduce((room, code) => room + 2 ** -code.length, 0)).toBeLessThan(1);
      }),
      { ...seeded(100), examples: [[doubling]] },
    );
  });
});
