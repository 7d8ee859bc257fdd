import { badOption } from "../errors.ts";
import { CENTRE, type Edges, type Placement, type Point, type Region, type Size, type Spec } from "./spec.ts";
import { combined, exifTurn, reversed, turnedRegion } from "./turns.ts";

/** The geometry of a render. Every size is after rotation. */
export interface Plan {
  scaled: Size;
  /** The part of `scaled` that is kept. */
  crop?: Region;
  pad?: Edges;
  output: Size;
}

const NO_EDGES: Edges = { top: 0, right: 0, bottom: 0, left: 0 };

/** Restates what a spec says about the source as a whole, so that the rest of the plan needs only a region. */
export function forSource(upright: Size, spec: Spec, orientation?: number): Spec {
  const toUpright = exifTurn(spec.ignoreOrientation ? orientation : undefined);
  const source = turned(upright, toUpright);
  const restated: Spec = { ...spec, ignoreOrientation: undefined, boxWithinSource: undefined };
  if (spec.boxWithinSource && spec.width && spec.height) {
    const box = { width: spec.width, height: spec.height };
    Object.assign(restated, scale(box, 1 / Math.max(ratioOf(source, box, spec.fit), 1)));
  }
  if (!spec.ignoreOrientation) return restated;
  const extract = turnedRegion(planRegion(source, spec), source, toUpright);
  return { ...restated, extract, inset: undefined, ...combined(reversed(toUpright), spec) };
}

/** The part of the upright source that the spec works on. */
export function planRegion(source: Size, { extract, inset }: Spec): Region {
  const { left, top, width, height } = extract ?? { left: 0, top: 0, ...source };
  const inside = `a region inside the ${source.width}x${source.height} picture`;
  if (left + width > source.width || top + height > source.height) {
    throw badOption("extract", [left, top, width, height].join(), inside);
  }
  const off = { ...NO_EDGES, width, height, ...inset };
  const rest = {
    left: left + off.left,
    top: top + off.top,
    width: Math.min(width - off.left - off.right, off.width),
    height: Math.min(height - off.top - off.bottom, off.height),
  };
  if (rest.width > 0 && rest.height > 0) return rest;
  throw badOption("crop or trim", [off.top, off.right, off.bottom, off.left].join(), inside);
}

/** The part of a region that `cut` keeps, in the axes of the region. */
export function planCut(region: Region, spec: Spec): Region {
  const { cut } = spec;
  if (!cut) return region;
  const whole = turned(region, spec);
  const side = (all: number, asked = 0): number =>
    asked === 0 ? all : clamp(asked < 1 ? Math.round(asked * all) : Math.floor(asked), 1, all);
  const part = { width: side(whole.width, cut.width), height: side(whole.height, cut.height) };
  const kept = turnedRegion(placed(part, whole, cut, Math.round), whole, reversed(spec));
  return { ...kept, left: region.left + kept.left, top: region.top + kept.top };
}

/** Plans rotation, resize, crop and padding for a region of the given size. */
export function plan(region: Size, asked: Spec): Plan {
  const source = turned(region, asked);
  const spec = withinDensity(source, asked);
  const resized = planResize(source, spec);
  const extended = spec.extend ? padded(resized, canvasOf(resized.output, spec), spec.extend) : resized;
  return spec.padding ? withEdges(extended, spec.padding) : extended;
}

/** The box, where 0 is a side that follows the other, and the fit that this picture gets in it. */
function boxOf(source: Size, { width = 0, height = 0, stretch, fit = "inside" }: Spec): [Size, Spec["fit"]] {
  if (stretch && !(width && height)) {
    const own = (side: number, factor: number): number => Math.max(1, Math.round(side * factor));
    return [{ width: width || own(source.width, stretch.x), height: height || own(source.height, stretch.y) }, "fill"];
  }
  const box = { width, height };
  if (!width || !height) return [box, "inside"];
  if (fit !== "auto") return [box, fit];
  return [box, source.width >= source.height === width >= height ? "clip" : "inside"];
}

/** The scale that a fit calls for, were the picture free to grow. */
function ratioOf(source: Size, box: Size, fit: Spec["fit"] = "inside"): number {
  const ratios = [box.width / source.width, box.height / source.height].filter(Boolean);
  if (fit === "none" || ratios.length === 0) return 1;
  return fit === "inside" || fit === "contain" ? Math.min(...ratios) : Math.max(...ratios);
}

function withinDensity(source: Size, spec: Spec): Spec {
  const { density = 1, offset, padding, extend } = spec;
  const excess = spec.enlarge ? 1 : clamp(ratioOf(source, ...boxOf(source, spec)), 1, density);
  if (excess <= 1) return spec;
  const less = (length = 0): number =>
    Math.abs(length) < 1 ? length : Math.sign(length) * Math.max(1, Math.round(Math.abs(length) / excess));
  const all = <T extends object>(lengths: T): T =>
    Object.fromEntries(Object.entries(lengths).map(([name, length]) => [name, less(length)])) as T;
  return {
    ...spec,
    width: less(spec.width),
    height: less(spec.height),
    stretch: spec.stretch && { x: spec.stretch.x / excess, y: spec.stretch.y / excess },
    offset: offset && all(offset),
    padding: padding && all(padding),
    extend: extend?.offset ? { ...extend, offset: all(extend.offset) } : extend,
  };
}

function planResize(source: Size, spec: Spec): Plan {
  const [box, fit] = boxOf(source, spec);
  const ratio = ratioOf(source, box, fit);
  const held = !spec.enlarge && ratio > 1;
  const scaled = held ? source : scale(source, ratio);
  // A box larger than the source shrinks as a whole, so that the asked shape survives.
  const shape = held ? scale(box, 1 / ratio) : box;

  switch (fit) {
    case "fill":
      return { scaled: shape, output: shape };
    case "contain":
      return padded({ scaled, output: scaled }, box, { position: spec.position });
    case "cover":
      return cropped(scaled, shape, spec);
    case "clip":
    case "none":
      return cropped(scaled, sidewise(Math.min, box, scaled), spec);
    default:
      return { scaled, output: scaled };
  }
}

function canvasOf(picture: Size, { width = 0, height = 0, extend }: Spec): Size {
  const box = { width, height };
  if (!extend?.toShape) return sidewise(Math.max, box, picture);
  return width && height ? sidewise(Math.max, scale(box, ratioOf(box, picture, "cover")), picture) : picture;
}

function placed(part: Size, whole: Size, placement: Placement, round: (pixels: number) => number): Region {
  const { position, focus, offset } = placement;
  const anchor = typeof position === "object" ? position : CENTRE;
  const start = (all: number, some: number, axis: keyof Point): number => {
    const asked = offset?.[axis] ?? 0;
    const shift = (Math.abs(asked) < 1 ? asked * all : asked) * (anchor[axis] === 1 ? -1 : 1);
    return round(clamp(focus ? focus[axis] * all - some / 2 : anchor[axis] * (all - some) + shift, 0, all - some));
  };
  return { left: start(whole.width, part.width, "x"), top: start(whole.height, part.height, "y"), ...part };
}

function cropped(scaled: Size, output: Size, placement: Placement): Plan {
  if (sameSize(scaled, output)) return { scaled, output };
  return { scaled, crop: placed(output, scaled, placement, Math.round), output };
}

function padded(inner: Plan, canvas: Size, placement: Placement): Plan {
  const { left, top, width, height } = placed(inner.output, canvas, placement, Math.floor);
  return withEdges(inner, { left, top, right: canvas.width - width - left, bottom: canvas.height - height - top });
}

function withEdges(inner: Plan, { top, right, bottom, left }: Edges): Plan {
  if (top + right + bottom + left === 0) return inner;
  const { pad = NO_EDGES, output } = inner;
  return {
    ...inner,
    pad: { top: pad.top + top, right: pad.right + right, bottom: pad.bottom + bottom, left: pad.left + left },
    output: { width: output.width + left + right, height: output.height + top + bottom },
  };
}

function sidewise(choose: (a: number, b: number) => number, a: Size, b: Size): Size {
  return { width: choose(a.width, b.width), height: choose(a.height, b.height) };
}

export function clamp(value: number, least: number, most: number): number {
  return Math.min(Math.max(value, least), most);
}

/** Swaps the sides for a quarter turn. It is its own inverse. */
export function turned({ width, height }: Size, spec: Spec): Size {
  return (spec.rotate ?? 0) % 180 === 0 ? { width, height } : { width: height, height: width };
}

export function scale({ width, height }: Size, ratio: number): Size {
  return { width: Math.max(1, Math.round(width * ratio)), height: Math.max(1, Math.round(height * ratio)) };
}

export function sameSize(a: Size, b: Size): boolean {
  return a.width === b.width && a.height === b.height;
}
