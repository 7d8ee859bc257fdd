import { badOption } from "../errors.ts";
import { CENTRE, type Point, type Region, type Size, type Spec } from "./spec.ts";

export interface Edges {
  top: number;
  right: number;
  bottom: number;
  left: number;
}

/** The geometry of a render. Every size is after rotation. */
export interface Plan {
  scaled: Size;
  /** The part of `scaled` that is kept. */
  crop?: Region;
  pad?: Edges;
  output: Size;
}

/** The part of the upright source that the spec works on. */
export function planRegion(source: Size, spec: Spec): Region {
  const { extract } = spec;
  if (!extract) return { left: 0, top: 0, width: source.width, height: source.height };
  const { left, top, width, height } = extract;
  if (left + width > source.width || top + height > source.height) {
    const allowed = `a region inside the ${source.width}x${source.height} picture`;
    throw badOption("extract", [left, top, width, height].join(), allowed);
  }
  return extract;
}

/** Plans rotation, resize, crop and padding for a region of the given size. */
export function plan(region: Size, spec: Spec): Plan {
  const source = turned(region, spec);
  const { width, height, enlarge = false } = spec;
  const resized = (ratio: number): Plan => {
    const size = scale(source, enlarge ? ratio : Math.min(ratio, 1));
    return { scaled: size, output: size };
  };
  if (!width || !height) return resized(width ? width / source.width : height ? height / source.height : 1);

  const box = { width, height };
  const inside = Math.min(width / source.width, height / source.height);
  const outside = Math.max(width / source.width, height / source.height);
  // A box larger than the source shrinks as a whole, so that the asked shape survives.
  const shape = enlarge || outside <= 1 ? box : scale(box, 1 / outside);
  const anchor = typeof spec.position === "object" ? spec.position : CENTRE;

  switch (spec.fit ?? "inside") {
    case "inside":
      return resized(inside);
    case "outside":
      return resized(outside);
    case "fill":
      return { scaled: shape, output: shape };
    case "contain":
      return padded(resized(inside), box, anchor);
    case "cover":
      return cropped(resized(outside).scaled, shape, anchor, spec.focus);
  }
}

function cropped(scaled: Size, output: Size, anchor: Point, focus: Point | undefined): Plan {
  if (sameSize(scaled, output)) return { scaled, output };
  const offset = (whole: number, part: number, axis: keyof Point): number => {
    const wanted = focus ? focus[axis] * whole - part / 2 : anchor[axis] * (whole - part);
    return Math.round(Math.min(Math.max(wanted, 0), whole - part));
  };
  const left = offset(scaled.width, output.width, "x");
  const top = offset(scaled.height, output.height, "y");
  return { scaled, crop: { left, top, ...output }, output };
}

function padded(inner: Plan, output: Size, anchor: Point): Plan {
  if (sameSize(inner.output, output)) return inner;
  const spareWidth = output.width - inner.output.width;
  const spareHeight = output.height - inner.output.height;
  const left = Math.floor(spareWidth * anchor.x);
  const top = Math.floor(spareHeight * anchor.y);
  return { ...inner, pad: { left, top, right: spareWidth - left, bottom: spareHeight - top }, output };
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
