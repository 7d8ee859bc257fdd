import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { FITS } from "../../src/spec/fields.ts";
import { layoutOf } from "../../src/spec/geometry/layout.ts";
import { normalise } from "../../src/spec/normalise.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import {
  BLUE,
  expectColour,
  expectQuadrants,
  GREEN,
  painted,
  picture,
  quadrants,
  RED,
  solid,
  WHITE,
  YELLOW,
} from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

// How each EXIF orientation stores a picture that is shown as red, green, blue, yellow.
const STORED = {
  1: [RED, GREEN, BLUE, YELLOW],
  2: [GREEN, RED, YELLOW, BLUE],
  3: [YELLOW, BLUE, GREEN, RED],
  4: [BLUE, YELLOW, RED, GREEN],
  5: [RED, BLUE, GREEN, YELLOW],
  6: [GREEN, YELLOW, RED, BLUE],
  7: [YELLOW, GREEN, BLUE, RED],
  8: [BLUE, RED, YELLOW, GREEN],
};
const inBox = (x, y) => x >= 30 && x < 90 && y >= 20 && y < 60;
const root = tempFolder({
  "a.png": await quadrants().png().toBuffer(),
  "clear.png": await solid([...RED, 128])
    .png()
    .toBuffer(),
  "framed.png": await painted(200, 100, (x, y) => (inBox(x, y) ? RED : WHITE))
    .png()
    .toBuffer(),
  "floating.png": await painted(200, 100, (x, y) => [0, 0, 0, inBox(x, y) ? 255 : 0])
    .png()
    .toBuffer(),
  "subject.png": await painted(600, 200, (x, y) =>
    x > 450 ? [(x * y * 7) % 256, (x * 31) % 200, (y * 17) % 90] : [120, 120, 120],
  )
    .png()
    .toBuffer(),
  "skinny.png": await solid(RED, 30, 600).png().toBuffer(),
  "line.png": await solid(RED, 2000, 1).png().toBuffer(),
});
for (const [orientation, colours] of Object.entries(STORED)) {
  const image = orientation > 4 ? quadrants(400, 600, colours) : quadrants(600, 400, colours);
  image.withMetadata({ orientation: Number(orientation) });
  writeFiles(root, {
    [`o${orientation}.jpg`]: await image.clone().jpeg().toBuffer(),
    [`o${orientation}.webp`]: await image.webp().toBuffer(),
  });
}
const proxy = await startProxy({ ROOT_PATH: root });
const get = (path) => picture(proxy.get(path));

describe.each(Object.keys(STORED).flatMap((orientation) => [`o${orientation}.jpg`, `o${orientation}.webp`]))(
  "%s",
  (name) => {
    test("comes out upright, and sizes, crops and metadata refer to the upright picture", async () => {
      for (const [query, size] of [
        ["w=150", [150, 100]],
        ["size=900", [600, 400]],
      ]) {
        const image = await get(`/${name}?${query}`);
        expect([image.size, image.metadata.orientation]).toEqual([size, undefined]);
        expectQuadrants(image);
      }
      expectColour((await get(`/${name}?extract=320,20,200,100&w=50`)).at(0.5, 0.5), GREEN);
      expectQuadrants(await get(`/${name}?rotate=90&w=100`), [BLUE, RED, YELLOW, GREEN]);
      expect(JSON.parse((await proxy.get(`/${name}?metadata`)).text).metadata).toMatchObject({
        width: 600,
        height: 400,
      });
    });
  },
);

test.each([
  ["a.png?w=300", 300, 200],
  ["a.png?w=0&h=100", 150, 100],
  ["a.png?w=300&h=300", 300, 200],
  ["a.png?w=300&h=300&fit=outside", 450, 300],
  ["a.png?w=300&h=300&fit=cover", 300, 300],
  ["a.png?w=300&h=300&fit=contain", 300, 300],
  ["a.png?w=100&h=300&fit=fill", 100, 300],
  ["a.png?w=300&fit=cover", 300, 200],
  ["a.png?w=900", 600, 400],
  ["a.png?w=900&enlarge", 900, 600],
  ["a.png?w=500&h=500&fit=cover", 400, 400],
  ["a.png?w=500&h=500&fit=cover&enlarge", 500, 500],
  ["a.png?w=800&h=800&fit=contain", 800, 800],
  ["a.png?rotate=90&w=100", 100, 150],
  ["a.png?extract=0,0,100,300&h=150&dpr=1.5", 75, 225],
  ["skinny.png?size=200", 10, 200],
  ["line.png?size=200", 200, 1],
  ["line.png?size=50&fit=cover&enlarge", 50, 50],
  ["framed.png?trim", 60, 40],
  ["framed.png?trim&rotate=90&h=30", 20, 30],
  ["framed.png?extract=0,0,60,100&trim", 30, 40],
  ["floating.png?trim", 60, 40],
  ["skinny.png?trim", 30, 600],
])("%s is %ix%i", async (path, width, height) => {
  expect((await get(`/${path}`)).size).toEqual([width, height]);
});

test.each([
  ["flip", [BLUE, YELLOW, RED, GREEN]],
  ["flop", [GREEN, RED, YELLOW, BLUE]],
  ["r=90", [BLUE, RED, YELLOW, GREEN]],
  ["r=-90", [GREEN, YELLOW, RED, BLUE]],
  ["r=180", [YELLOW, BLUE, GREEN, RED]],
  ["flip&r=90", [YELLOW, GREEN, BLUE, RED]],
  ["r=90&flop&w=60", [RED, BLUE, GREEN, YELLOW]],
  ["w=100&h=200&fit=cover", [RED, GREEN, BLUE, YELLOW]],
  ["w=100&h=200&fit=cover&p=left", [RED, RED, BLUE, BLUE]],
  ["w=100&h=200&fit=cover&p=southeast", [GREEN, GREEN, YELLOW, YELLOW]],
  ["w=300&h=50&fit=cover&p=top_left", [RED, GREEN, RED, GREEN]],
  ["w=100&h=200&fit=cover&fp=0.75,0.5&p=left", [GREEN, GREEN, YELLOW, YELLOW]],
  ["w=100&h=200&fit=cover&fp=0,0", [RED, RED, BLUE, BLUE]],
  ["r=90&w=200&h=100&fit=cover&p=bottom", [YELLOW, GREEN, YELLOW, GREEN]],
  ["flop&w=100&h=200&fit=cover&p=left", [GREEN, GREEN, YELLOW, YELLOW]],
  ["extract=300,0,300,400&r=90", [YELLOW, GREEN, YELLOW, GREEN]],
])("%s puts each colour in its place", async (query, colours) => {
  expectQuadrants(await get(`/a.png?${query}`), colours);
});

test.each(["entropy", "attention"])("position=%s finds the subject, also after a turn", async (strategy) => {
  for (const turn of ["", "&r=90", "&flop", "&enlarge&dpr=3"]) {
    const [red, green, blue] = (await get(`/subject.png?size=100&fit=cover&p=${strategy}${turn}`)).at(0.5, 0.5);
    expect(Math.abs(red - 120) + Math.abs(green - 120) + Math.abs(blue - 120), turn).toBeGreaterThan(30);
  }
});

test("padding is white, clear on a source with alpha, or the background", async () => {
  const corner = async (path) => (await get(`${path}&size=100&fit=contain`)).pixel(0, 0);
  expect(await corner("/a.png?")).toEqual([255, 255, 255, 255]);
  expect(await corner("/a.png?bg=rebeccapurple")).toEqual([102, 51, 153, 255]);
  expect(await corner("/a.png?bg=%23f008")).toEqual([255, 0, 0, 136]);
  expect((await corner("/clear.png?"))[3]).toBe(0);
  expect(await corner("/a.png?p=top")).toEqual([...RED, 255]);
});

const side = fc.oneof(fc.integer({ min: 1, max: 6 }), fc.integer({ min: 1, max: 160 }));
const asked = fc.record(
  {
    width: side,
    height: side,
    fit: fc.constantFrom(...FITS),
    enlarge: fc.boolean(),
    rotate: fc.constantFrom(0, 90, 180, 270),
    flip: fc.boolean(),
  },
  { requiredKeys: [] },
);

test("a plan has whole sides of at least one pixel, stays in its box and enlarges only when asked", () => {
  const anySide = fc.oneof(side, fc.integer({ min: 1, max: 20_000 }));
  const share = fc.double({ min: 0, max: 1, noNaN: true });
  fc.assert(
    fc.property(anySide, anySide, asked, fc.record({ x: share, y: share }), (width, height, spec, focus) => {
      const { scaled, crop, output } = layoutOf({ width, height }, normalise({ ...spec, focus }));
      const [across, down] = spec.rotate % 180 ? [height, width] : [width, height];
      for (const length of [scaled.width, scaled.height, output.width, output.height])
        expect(Number.isInteger(length) && length >= 1).toBe(true);
      if (!spec.enlarge) expect(scaled.width <= across && scaled.height <= down).toBe(true);
      if (spec.fit !== "outside")
        expect(output.width <= (spec.width ?? Infinity) && output.height <= (spec.height ?? Infinity)).toBe(true);
      if (spec.fit !== "fill")
        expect(Math.abs(scaled.width * down - scaled.height * across)).toBeLessThanOrEqual(Math.max(across, down));
      if (crop)
        expect(
          Math.min(crop.left, crop.top, scaled.width - crop.left - crop.width, scaled.height - crop.top - crop.height),
        ).toBeGreaterThanOrEqual(0);
    }),
    { numRuns: 5000 },
  );
});

test("the planned size is the size that comes back, from the source or from kept pixels", async () => {
  const sources = [
    [1, 1, "png"],
    [7, 3, "gif"],
    [333, 47, "jpeg"],
    [1001, 769, "jpeg"],
    [1283, 9, "jpeg"],
    [61, 509, "webp"],
  ];
  for (const [width, height, format] of sources)
    writeFiles(root, { [`${width}.${format}`]: await quadrants(width, height).toFormat(format).toBuffer() });
  const caching = await startProxy({ ROOT_PATH: root, ENABLE_CACHE: true });
  await fc.assert(
    fc.asyncProperty(
      fc.constantFrom(proxy, caching),
      fc.constantFrom(...sources),
      asked,
      async (server, [width, height, format], spec) => {
        const { output } = layoutOf({ width, height }, normalise(spec));
        const image = await picture(server.get(`/${width}.${format}?f=png&${new URLSearchParams(spec)}`));
        expect(image.size).toEqual([output.width, output.height]);
      },
    ),
    { numRuns: 500 },
  );
});
