import fc from "fast-check";
import { expect, test } from "vitest";
import { FITS } from "../../src/spec/fields.ts";
import { layoutOf } from "../../src/spec/geometry/layout.ts";
import {
  combined,
  exifOrientation,
  orientedRegion,
  orientedSize,
  reversed,
} from "../../src/spec/geometry/orientation.ts";
import { cutRegion, extractedRegion, forSource } from "../../src/spec/geometry/region.ts";
import { normalise } from "../../src/spec/normalise.ts";
import { POSITIONS } from "../../src/spec/shapes.ts";

const side = fc.integer({ min: 1, max: 3000 });
const size = fc.record({ width: side, height: side });
const share = fc.nat(100).map((percent) => percent / 100);
const shift = fc.oneof(fc.integer({ min: -500, max: 500 }), share);
const factor = fc.constantFrom(0.25, 1, 1.5, 2);
const edge = fc.nat(50);
const some = (fields) => fc.record(fields, { requiredKeys: [] });
const turnFields = { rotate: fc.constantFrom(0, 90, 180, 270, -90), flip: fc.boolean(), flop: fc.boolean() };
const turn = some(turnFields);
const placing = {
  position: fc.constantFrom(...Object.values(POSITIONS)),
  focus: fc.record({ x: share, y: share }),
  offset: fc.record({ x: shift, y: shift }),
};
const spec = some({
  ...turnFields,
  ...placing,
  cut: some({ ...placing, width: fc.oneof(side, share), height: fc.oneof(side, share) }),
  width: side,
  height: side,
  stretch: fc.record({ x: factor, y: factor }),
  density: fc.constantFrom(1, 2, 3),
  boxWithinSource: fc.boolean(),
  fit: fc.constantFrom(...FITS, "clip", "auto", "none"),
  enlarge: fc.boolean(),
  extend: some({ ...placing, toShape: fc.boolean() }),
  padding: fc.record({ top: edge, right: edge, bottom: edge, left: edge }),
});
const always = (...parts) => fc.assert(fc.property(...parts), { numRuns: 3000 });

function planned(source, asked) {
  const restated = forSource(source, asked);
  const region = cutRegion(extractedRegion(source, restated), restated);
  return { region, ...layoutOf(region, restated) };
}

function expectWithin({ left, top, width, height }, whole) {
  expect([left, top, width, height].every(Number.isInteger)).toBe(true);
  expect(
    Math.min(left, top, width - 1, height - 1, whole.width - left - width, whole.height - top - height),
  ).toBeGreaterThanOrEqual(0);
}

/** The same turn, done slowly on a grid of numbered cells. */
function turnedGrid(grid, { rotate = 0, flip, flop }) {
  let rows = grid;
  for (let done = 0; done < (rotate + 360) % 360; done += 90) {
    rows = rows[0].map((_, x) => rows.map((row) => row[x]).reverse());
  }
  return (flip ? rows.toReversed() : rows).map((row) => (flop ? row.toReversed() : row));
}
const PICTURE = { width: 7, height: 5 };
const GRID = Array.from({ length: 5 }, (_, y) => Array.from({ length: 7 }, (_, x) => y * 7 + x));
const cellsOf = (grid, { left, top, width, height }) =>
  grid.slice(top, top + height).map((row) => row.slice(left, left + width));
const part = fc.record({
  left: fc.nat(2),
  top: fc.nat(2),
  width: fc.constantFrom(1, 2, 3),
  height: fc.constantFrom(1, 2, 3),
});

test("turns combine, reverse and move regions as they do on a grid", () =>
  always(turn, turn, part, (first, second, region) => {
    const once = turnedGrid(GRID, first);
    expect(turnedGrid(GRID, combined(first, second))).toEqual(turnedGrid(once, second));
    expect(turnedGrid(once, reversed(first))).toEqual(GRID);
    expect(cellsOf(once, orientedRegion(region, PICTURE, first))).toEqual(turnedGrid(cellsOf(GRID, region), first));
  }));

test("a cut is taken in the axes of the turned picture", () =>
  always(turn, part, (asked, region) => {
    const { left: x, top: y, ...sides } = region;
    const cut = { ...sides, position: POSITIONS["top-left"], offset: { x, y } };
    const kept = planned(PICTURE, { ...asked, cut }).region;
    expect(turnedGrid(cellsOf(GRID, kept), asked)).toEqual(cellsOf(turnedGrid(GRID, asked), region));
  }));

test("ignoring the orientation gives what the stored pixels would", () =>
  always(turn, part, fc.integer({ min: 1, max: 8 }), (asked, extract, orientation) => {
    const upright = exifOrientation(orientation);
    const restated = forSource(
      orientedSize(PICTURE, upright),
      { ...asked, extract, ignoreOrientation: true },
      orientation,
    );
    const drawn = turnedGrid(cellsOf(turnedGrid(GRID, upright), restated.extract), restated);
    expect(drawn).toEqual(turnedGrid(cellsOf(GRID, extract), asked));
  }));

test("every plan adds up, in whole pixels", () =>
  always(size, spec, (source, asked) => {
    const { region, scaled, crop, pad = { top: 0, right: 0, bottom: 0, left: 0 }, output } = planned(source, asked);
    expectWithin(region, source);
    const kept = crop ?? { left: 0, top: 0, ...scaled };
    expectWithin(kept, scaled);
    expectWithin({ ...kept, left: pad.left, top: pad.top }, output);
    expect(output).toEqual({ width: kept.width + pad.left + pad.right, height: kept.height + pad.top + pad.bottom });
  }));

test("nothing is enlarged unasked", () =>
  always(size, spec, (source, asked) => {
    const { region, scaled } = planned(source, { ...asked, enlarge: false });
    expectWithin({ left: 0, top: 0, ...scaled }, orientedSize(region, asked));
  }));

test("only padding and fit=outside pass the box, which is what ALLOWED_SIZES relies on", () =>
  always(size, size, spec, (source, box, asked) => {
    fc.pre(asked.fit !== "outside");
    expectWithin({ left: 0, top: 0, ...planned(source, { ...asked, ...box, padding: undefined }).output }, box);
  }));

test("normalising changes no plan, and is done in one pass", () =>
  always(size, spec, (source, asked) => {
    const settled = normalise(asked);
    // The density counts only beside the fields that keep it in a normalised spec.
    expect(planned(source, settled)).toEqual(planned(source, { ...asked, density: settled.density }));
    expect(normalise(settled)).toEqual(settled);
  }));
