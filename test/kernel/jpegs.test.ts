// Whole files through the kernel, against libvips.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import sharp from "sharp";
import { expect, test } from "vitest";
import { wholeView } from "../../src/image/kernel/views.ts";
import { open, toPixels } from "../../src/image/pixels.ts";
import { openBaseline } from "../../src/image/read/baseline-jpeg.ts";
import { mendJpeg, parseJpeg, writeJpeg } from "../../src/image/read/containers/jpeg.ts";
import { metadataOf, stillHeader } from "../../src/image/read/libvips.ts";
import { scale } from "../../src/spec/shapes.ts";
import { jpegMarkerAt, patched } from "../support/containers.ts";
import { CORPUS, describeWith } from "../support/needs.ts";
import { rgbToYcbcr } from "./reference.ts";
import { cjpeg, cjpegFlags, errorsBetween, newInstance, noisy, run, seeded, sizes, sourceOf } from "./support.ts";

const shrunk = (source, size, on) => run({ source, view: wholeView(source, size), target: { as: "pixels" } }, on);

/** A full decode, then Lanczos. It fails at any complaint of libjpeg's. */
async function byLibvips(file, size) {
  const whole = await toPixels(sharp(file, { ignoreIcc: true, failOn: "warning" }));
  return (await toPixels(open(whole).resize({ ...size, fit: "fill" }))).data;
}

/** Colour gets more room, since libjpeg spreads it out in coarser ways, and these pictures are all colour. */
function expectAlike(ours, theirs) {
  const lumaOf = (rgb) =>
    Array.from({ length: rgb.length / 3 }, (_, at) => rgbToYcbcr(rgb.subarray(3 * at, 3 * at + 3))[0]);
  expect(errorsBetween(lumaOf(ours), lumaOf(theirs)).mean).toBeLessThan(2.5);
  expect(errorsBetween(ours, theirs).mean).toBeLessThan(12);
}

async function expectSameHeader(file) {
  const [ours, theirs] = [openBaseline(file).metadata, await metadataOf(file)];
  if (!ours) return false;
  const facts = (metadata) => ({
    ...stillHeader("jpeg", metadata),
    orientation: metadata.orientation ?? 1,
    icc: metadata.icc,
    space: metadata.space,
  });
  expect(facts(ours)).toEqual(facts(theirs));
  return true;
}

describeWith(["cjpeg"], "random JPEGs", () => {
  test("come out as from libvips, at any scale", () =>
    fc.assert(
      fc.asyncProperty(sizes(510, 800), fc.integer({ min: 4, max: 95 }), cjpegFlags, async (size, percent, flags) => {
        const file = await cjpeg(noisy(size, 12, percent), flags);
        const wanted = scale(size, percent / 100);
        expectAlike(shrunk(sourceOf(file), wanted), await byLibvips(file, wanted));
        expect(await expectSameHeader(file)).toBe(true);
      }),
      seeded(25),
    ));

  test.each(["-progressive", "-arithmetic", "-rgb", "-sample 3x1", "-sample 1x1,2x2,1x1"])(
    "with %s are left to libvips",
    async (flags) => {
      expect(sourceOf(await cjpeg(noisy({ width: 80, height: 80 }, 12, 1), flags))).toBeUndefined();
    },
  );

  test.each(["", "-restart 2B -optimize", "-grayscale -quality 100"])(
    "(%s) are doubted when cut anywhere, whatever follows the cut",
    async (flags) => {
      const file = await cjpeg(noisy({ width: 70, height: 40 }, 40, 1), flags);
      const size = { width: 20, height: 10 };
      for (let length = 2; length < file.length - 3; length++) {
        const cut = file.subarray(0, length);
        for (const ending of [[], [0xff, 0xd9], Buffer.alloc(file.length - length)]) {
          const source = sourceOf(Buffer.concat([cut, Buffer.from(ending)]));
          expect(source && shrunk(source, size), `${length} of ${file.length}`).toBeUndefined();
        }
      }
      expect(shrunk(sourceOf(file.subarray(0, -2)), size)).toEqual(shrunk(sourceOf(file), size));
    },
  );

  test.each(["", "-restart 1 -optimize -sample 2x1", "-grayscale"])(
    "(%s) with altered bytes are doubted, or are what libjpeg reads without complaint",
    async (flags) => {
      const file = await cjpeg(noisy({ width: 96, height: 64 }, 30, 1), flags);
      const anywhere = fc.oneof(fc.nat(file.length - 1), fc.nat(jpegMarkerAt(file, 0xda) + 14));
      const changes = fc.array(fc.tuple(anywhere, fc.nat(255)), { minLength: 1, maxLength: 3 });
      const seen = { doubted: 0, taken: 0 };
      await fc.assert(
        fc.asyncProperty(changes, async (bytes) => {
          const altered = bytes.reduce((copy, [at, value]) => patched(copy, Math.max(at, 2), [value]), file);
          const source = openBaseline(altered)?.metadata && sourceOf(altered);
          const size = source && scale(source, 0.5);
          const data = source && source.width * source.height < 4e6 && shrunk(source, size);
          seen[data ? "taken" : "doubted"]++;
          if (!data) return;
          // libvips' own path also mends these first.
          const mended = writeJpeg(mendJpeg(parseJpeg(altered)).segments);
          expectAlike(data, await byLibvips(mended, size));
        }),
        seeded(500),
      );
      expect(Math.min(seen.doubted, seen.taken)).toBeGreaterThan(50);
    },
  );

  test("owe nothing to what the kernel's memory held before", () => {
    const used = newInstance();
    used.simd.memory.grow(200);
    return fc.assert(
      fc.asyncProperty(
        sizes(1, 120),
        sizes(1, 60),
        cjpegFlags,
        fc.constantFrom(90, 180),
        async (size, wanted, flags, rotate) => {
          const source = sourceOf(await cjpeg(noisy(size, 30, 1), flags));
          const upright = rotate === 90 ? { width: size.height, height: size.width } : size;
          const view = { ...wholeView(upright, wanted), orientation: { rotate } };
          const chroma = source.components.length > 1 ? "half" : "none";
          for (const target of [{ as: "pixels" }, { as: "planes", chroma }, { as: "jpeg", chroma, quality: 90 }]) {
            used.simd.freeAll();
            used.bytesAt(used.simd.reserve(8e6), 8e6).fill(0xa5);
            expect(run({ source, view, target }, used)).toEqual(run({ source, view, target }, newInstance()));
          }
        },
      ),
      seeded(25),
    );
  });
});

test.each([1, 2, 3, 4, 5, 6, 7, 8])(
  "a header with orientation %i and a profile is read as libvips reads it",
  async (orientation) => {
    const file = await noisy({ width: 90, height: 70 }, 0, 1)
      .withMetadata({ orientation })
      .withIccProfile("p3")
      .jpeg()
      .toBuffer();
    expect(await expectSameHeader(file)).toBe(true);
  },
);

test("altered tags are read as libvips reads them, or left to it", async () => {
  const file = await noisy({ width: 90, height: 70 }, 0, 1)
    .withMetadata({ orientation: 6 })
    .withIccProfile("p3")
    .jpeg()
    .toBuffer();
  let compared = 0;
  for (let at = jpegMarkerAt(file, 0xe1) + 4; at < jpegMarkerAt(file, 0xe2) + 20; at++) {
    for (const value of [0, 3, 0xfe]) {
      const altered = patched(file, at, [value]);
      if (openBaseline(altered)?.metadata && (await expectSameHeader(altered))) compared++;
    }
  }
  expect(compared).toBeGreaterThan(300);
});

describeWith(["corpus"], "the corpus", () => {
  test("has its baseline JPEGs read as libvips reads them, and only the damaged ones doubted", async () => {
    const [taken, doubted] = [[], []];
    for (const name of [...new Bun.Glob("*/*.{jpg,jpeg}").scanSync(CORPUS)].sort()) {
      const file = readFileSync(join(CORPUS, name));
      const source = sourceOf(file);
      if (!source) continue;
      const size = scale(source, Math.min(0.5, 400 / source.width));
      const data = shrunk(source, size);
      (data ? taken : doubted).push(name);
      if (!data) continue;
      const first = writeJpeg(mendJpeg(parseJpeg(file)).segments);
      expect(errorsBetween(data, await byLibvips(first, size)).mean, name).toBeLessThan(2);
      if (!name.includes("ultrahdr")) await expectSameHeader(file);
    }
    expect(doubted.filter((name) => !name.includes("truncated"))).toEqual([]);
    expect(taken.length).toBeGreaterThan(20);
  });
});
