import { type AspectRatio, ratioOf } from "../aspect.ts";
import { FITS, KERNELS, MAX_SIDE, STRATEGIES, type Strategy } from "../fields.ts";
import { POSITIONS, type Point } from "../shapes.ts";
import {
  decimal,
  either,
  flag,
  oneOf,
  type PositionName,
  pixels,
  positionName,
  tuple,
  where,
  whole,
} from "../values.ts";
import { lenient, strict } from "./option.ts";

export const TRIM_THRESHOLD = 10;

const MOST_ASPECT = 100;

/** Only 0 itself means that a side is open. */
const side = pixels(0, MAX_SIDE, (asked) => Math.max(Math.round(asked), 1));
const offset = pixels(0, 10_000_000);
const length = pixels(1, 10_000_000);
const share = decimal(0, 1);
const box = either(pixels(1, 2 ** 32 - 1), tuple<[number, number]>([side, side], /x/i, ""), "N or WxH, in pixels");
const point = tuple<[number, number]>([share, share], /,/, "X,Y, each from 0 to 1");
const region = tuple<[number, number, number, number]>(
  [offset, offset, length, length],
  /,/,
  "LEFT,TOP,WIDTH,HEIGHT in pixels",
);
const place = either(positionName, oneOf(STRATEGIES), [positionName.allowed, ...STRATEGIES].join(", "));
const term = decimal(0, MAX_SIDE);
const terms = tuple<[number, number]>([term, term], /[:/]/, "");
const aspect = where<AspectRatio>(
  { allowed: "", read: (text) => term.read(text) ?? (terms.read(text)?.join(":") as AspectRatio | undefined) },
  (given) => ratioOf(given) >= 1 / MOST_ASPECT && ratioOf(given) <= MOST_ASPECT,
  `W:H or a number, from 1:${MOST_ASPECT} to ${MOST_ASPECT}:1`,
);

export const quarterTurns = where(whole(-3600, 3600), (degrees) => degrees % 90 === 0, "a multiple of 90");

export const GEOMETRY_OPTIONS = {
  size: lenient(box, { help: "Fit in a box. `w` and `h` override its sides" }),
  width: strict(either(side, oneOf(["auto"]), `${side.allowed}, or auto`), {
    aliases: ["w"],
    help: "A fraction is rounded. A missing side, or 0, follows the aspect ratio. `auto` reads `Sec-CH-Width`",
    neutral: 0,
    control: { panel: "Size", label: "Width", kind: "pixels" },
  }),
  height: strict(side, {
    aliases: ["h"],
    help: "As `width`",
    neutral: 0,
    control: { panel: "Size", label: "Height", kind: "pixels" },
  }),
  ar: lenient(aspect, {
    help: "The result's shape, such as `16:9`. It gives the other side, and makes `cover` the default. With no side, or with `size`, it is the largest such crop. Both `w` and `h` win over it",
    control: {
      panel: "Size",
      label: "Shape",
      kind: "select",
      unset: "Any",
      choices: ["1:1", "4:3", "3:2", "16:9", "4:5", "9:16"].map((shape) => [shape, shape]),
    },
  }),
  dpr: lenient(decimal(1, 10), {
    help: "Multiplies the size, `radius`, `border` and `pixelate`. Without it the `Sec-CH-DPR` header does",
  }),
  fit: strict(oneOf(FITS), {
    help: "How to meet a box that has both sides. `inside` is the default; `cover` crops, `contain` pads and `fill` stretches",
    toSpec: (fit) => ({ fit }),
    neutral: "inside",
    control: { panel: "Size", label: "Fit", kind: "select", unset: "Default", choices: FITS.map((fit) => [fit, fit]) },
  }),
  position: strict(place, {
    aliases: ["p"],
    help: "Where `cover` crops and `contain` places. `top_left` and `northwest` work too. `entropy`, `attention` and `face` are for `cover`; an animation takes them from its first frame. `face` keeps the faces in the crop, and is `attention` if there are none",
    toSpec: (name) => ({ position: positionNamed(name) }),
    control: {
      panel: "Size",
      label: "Crop to",
      kind: "select",
      unset: "Centre",
      choices: STRATEGIES.map((strategy) => [strategy, strategy]),
    },
  }),
  zoom: lenient(share, {
    help: "For `position=face`: tighten the crop, until at 1 the heads fill it. Without `enlarge` it stops at the source's own scale",
    field: true,
    neutral: 0,
    control: { panel: "Size", label: "Face zoom", kind: "slider", min: 0, max: 1, step: 0.05 },
  }),
  fp: strict(point, {
    help: "For `cover`: a focal point, measured from the top left. It wins over `position`",
    toSpec: ([x, y]) => ({ focus: { x, y } }),
    control: { panel: "Size", kind: "point" },
  }),
  page: lenient(whole(1, 1_000_000), {
    help: "The page of a TIFF or a [document](documents.md)",
    field: true,
    neutral: 1,
  }),
  extract: strict(region, {
    aliases: ["e"],
    help: "Use only this region of the upright source. It must lie inside it",
    toSpec: ([left, top, width, height]) => ({ extract: { left, top, width, height } }),
  }),
  trim: strict(flag, {
    help: "Cut off a border that has the colour of the top left pixel",
    toSpec: (on) => (on ? { trim: { threshold: TRIM_THRESHOLD } } : {}),
  }),
  rotate: strict(decimal(-3600, 3600), {
    aliases: ["r"],
    help: "Degrees, clockwise. The picture grows to hold its corners, and `background` fills the rest",
    field: true,
    neutral: 0,
    control: {
      panel: "Size",
      label: "Rotate",
      kind: "select",
      unset: "None",
      choices: ["90", "180", "270"].map((degrees) => [degrees, `${degrees}°`]),
    },
  }),
  flip: strict(flag, {
    help: "Mirror top to bottom",
    field: true,
    control: { panel: "Effects", label: "Flip", kind: "toggle" },
  }),
  flop: strict(flag, {
    help: "Mirror left to right",
    field: true,
    control: { panel: "Effects", label: "Flop", kind: "toggle" },
  }),
  enlarge: strict(flag, {
    help: "Allow a result larger than the source. Without it, `cover` and `fill` keep the asked shape at a smaller size, and `contain` pads to the full box",
    field: true,
    control: { panel: "Effects", label: "Enlarge", kind: "toggle" },
  }),
  resize_algorithm: lenient(oneOf(KERNELS), {
    help: "`auto` and `lanczos3` are Lanczos-3, and `bicubic` is Catmull-Rom. `gaussian` is Mitchell, the softest that libvips has. `thumbnail` is linear, the cheapest. `nearest` keeps hard pixels",
    toSpec: (kernel) => ({ kernel }),
  }),
};

export function positionNamed(name: PositionName | Strategy): Point | Strategy {
  return name in POSITIONS ? POSITIONS[name as PositionName] : (name as Strategy);
}
