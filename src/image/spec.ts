import type { OutputFormat } from "./formats.ts";
import { combined, withinCircle } from "./turns.ts";

export interface Size {
  width: number;
  height: number;
}

export interface Region extends Size {
  left: number;
  top: number;
}

export interface Edges {
  top: number;
  right: number;
  bottom: number;
  left: number;
}

/** Fractions from the top left, 0 to 1. */
export interface Point {
  x: number;
  y: number;
}

/** Red, green, blue and alpha, 0 to 255. */
export type Colour = readonly [number, number, number, number];

export const KERNELS = ["auto", "lanczos3", "bicubic", "gaussian", "thumbnail"] as const;
export const FITS = ["inside", "outside", "cover", "contain", "fill"] as const;
export const FACTS = ["metadata", "colors", "base64", "thumbhash", "exif"] as const;
export const MAX_SIDE = 100_000;
/** The largest sigma. A blur's cost grows with it. */
export const MAX_BLUR = 100;
export const CARD_SIZE: Size = { width: 1200, height: 630 };
export const CENTRE: Point = { x: 0.5, y: 0.5 };

export const POSITIONS = {
  center: CENTRE,
  top: { x: 0.5, y: 0 },
  right: { x: 1, y: 0.5 },
  bottom: { x: 0.5, y: 1 },
  left: { x: 0, y: 0.5 },
  "top-left": { x: 0, y: 0 },
  "top-right": { x: 1, y: 0 },
  "bottom-left": { x: 0, y: 1 },
  "bottom-right": { x: 1, y: 1 },
} as const satisfies Record<string, Point>;

export type Kernel = (typeof KERNELS)[number];
export type Fit = (typeof FITS)[number];
export type Fact = (typeof FACTS)[number];
export type Strategy = "entropy" | "attention";

/**
 * The fits that only dialects ask for. `clip` is `cover`, but a box larger than the picture loses its shape.
 * `auto` is `clip` if box and picture are both landscape or both portrait, else `inside`. `none` never scales.
 */
export type DialectFit = "clip" | "auto" | "none";

/** Where a smaller rectangle goes in a larger one. */
export interface Placement {
  /** The share of the spare room that goes to the left and the top, when cropping or padding. */
  position?: Point | Strategy;
  /** The point to centre on. It wins over `position`. */
  focus?: Point;
  /** A shift away from the side that `position` names: in pixels, or below 1 as a share of the larger rectangle. */
  offset?: Point;
}

/** What to make of a source, whichever URL syntax asked for it. Fields are in the order of the steps. */
export interface Spec extends Placement {
  /** Work on the pixels as they are stored, whatever EXIF says is up. */
  ignoreOrientation?: boolean;
  /** In pixels of the upright picture. */
  extract?: Region;
  /** Pixels to take off each side, and the most to keep of the rest. */
  inset?: Partial<Edges & Size>;
  trim?: { threshold: number; colour?: Colour };
  /** Clockwise: 90, 180 or 270. */
  rotate?: number;
  flip?: boolean;
  flop?: boolean;
  /** The part of the turned picture to keep. A side is in pixels, below 1 a share, and all of it if missing. */
  cut?: Partial<Size> & Placement;

  /** Final pixels, after any device pixel ratio. */
  width?: number;
  height?: number;
  /** Stretch, with a missing side being the picture's own times this. */
  stretch?: Point;
  /**
   * The pixel ratio within the size, `offset` and `padding`. It gives way where the picture would be enlarged.
   * It counts only with those two, `extend`, `clip` or `auto`.
   */
  density?: number;
  /** First shrink the box until the whole source could fill it, however little of the source is kept. */
  boxWithinSource?: boolean;
  fit?: Fit | DialectFit;
  enlarge?: boolean;
  kernel?: Kernel;
  /** Pad a result that is smaller than the box: to its size, or only to its shape. */
  extend?: Placement & { toShape?: boolean };
  /** Added around all of that. */
  padding?: Edges;
  /** Pad after the effects, so that they leave the padding alone. */
  padLast?: boolean;
  background?: Colour;
  /** Put `background` under the picture even in formats that have alpha. */
  flatten?: boolean;

  brightness?: number;
  saturation?: number;
  hue?: number;
  contrast?: number;
  gamma?: number;
  grayscale?: boolean;
  blur?: number;
  /** A blur whose sigma is this share of the result's diagonal. */
  relativeBlur?: number;
  sharpen?: number;

  card?: { title: string; description: string };
  watermark?: string;

  format?: OutputFormat;
  /** With no `format`: what the client accepts, best first. The first that suits the picture is used. */
  offers?: OutputFormat[];
  /** When no offer suits, use a format that every client shows instead of the source's. */
  portable?: boolean;
  quality?: number;
  lossless?: boolean;
  maxBytes?: number;
  firstFrame?: boolean;
  keepCopyright?: boolean;
  keepIcc?: boolean;

  /** Answer with JSON about the picture instead of the picture. */
  facts?: Fact[];
}

const NEUTRAL: Spec = {
  rotate: 0,
  width: 0,
  height: 0,
  fit: "inside",
  position: CENTRE,
  brightness: 1,
  saturation: 1,
  hue: 0,
  contrast: 1,
  gamma: 1,
  blur: 0,
  relativeBlur: 0,
  sharpen: 0,
  density: 1,
  offset: { x: 0, y: 0 },
  padding: { top: 0, right: 0, bottom: 0, left: 0 },
  inset: {},
  offers: [],
  facts: [],
};

const CROPPING_FITS: Spec["fit"][] = ["cover", "clip", "auto", "none"];
const FORMATS_WITHOUT_QUALITY: Spec["format"][] = ["png", "gif", "tiff"];
const EFFECTS = ["brightness", "saturation", "hue", "contrast", "gamma", "grayscale", "blur", "sharpen"] as const;

/** Drops whatever cannot change the result, so that equal pictures have equal specs. */
export function normalise(asked: Spec): Spec {
  const spec = withoutNeutral<Spec>({
    ...asked,
    ...combined(asked),
    hue: withinCircle(asked.hue),
    cut: asked.cut && (asked.cut.width || asked.cut.height) ? tidyPlacement(asked.cut) : undefined,
    extend: asked.extend && tidyPlacement(asked.extend),
    inset: asked.inset && Object.fromEntries(Object.entries(asked.inset).filter(([, pixels]) => pixels)),
  });
  simplifyResize(spec);
  simplifyPadding(spec);
  if (spec.kernel === "auto" || spec.kernel === "lanczos3") spec.kernel = undefined;
  if (spec.format) spec.offers = spec.portable = undefined;
  if (FORMATS_WITHOUT_QUALITY.includes(spec.format)) spec.quality = undefined;
  if (spec.format === "jpeg") spec.firstFrame = undefined;
  return withoutNeutral(spec);
}

function simplifyResize(spec: Spec): void {
  const { width, height, stretch } = spec;
  const even = stretch && stretch.x === stretch.y && !width && !height && !spec.padding;
  const idle = even && (stretch.x === 1 || (stretch.x > 1 && !spec.enlarge));
  if (idle || (width && height)) spec.stretch = undefined;
  if (!(width && height)) spec.fit = spec.boxWithinSource = undefined;
  if (!(width || height || spec.stretch)) spec.enlarge = spec.kernel = spec.density = undefined;
  if (spec.enlarge && spec.fit === "clip") spec.fit = "cover";

  if (!CROPPING_FITS.includes(spec.fit)) {
    spec.focus = spec.offset = undefined;
    if (spec.fit !== "contain" || typeof spec.position === "string") spec.position = undefined;
  } else if (spec.focus) spec.position = spec.offset = undefined;
}

function simplifyPadding(spec: Spec): void {
  const { width, height, fit, enlarge, padding } = spec;
  const fillsBox = enlarge && (!width || !height || fit === "cover" || fit === "fill");
  if (!(width || height) || fillsBox || (spec.extend?.toShape && !(width && height))) spec.extend = undefined;
  const { extend } = spec;
  if (enlarge || !(extend || padding || spec.offset || fit === "clip" || fit === "auto")) spec.density = undefined;
  const toBox = extend && !extend.focus && !extend.offset && (enlarge || !extend.toShape) && !spec.density;
  if (toBox && width && height && !fit) {
    Object.assign(spec, { fit: "contain", position: extend.position, extend: undefined } satisfies Spec);
  }
  const pads = spec.extend || padding || spec.fit === "contain";
  if (!pads || !EFFECTS.some((effect) => spec[effect] !== undefined)) spec.padLast = undefined;
}

function tidyPlacement<T extends Placement>(placement: T): T {
  return withoutNeutral(placement.focus ? { ...placement, position: undefined, offset: undefined } : placement);
}

function withoutNeutral<T extends Spec>(spec: T): T {
  const entries = Object.entries(spec).filter(([name, value]) => {
    // `lossless: false` overrides a server that is lossless by default.
    if (value === undefined || (value === false && name !== "lossless")) return false;
    return !Bun.deepEquals(value, NEUTRAL[name as keyof Spec]);
  });
  return Object.fromEntries(entries) as T;
}

/** One text for one normalised spec, whatever the order of its fields. */
export function canonical(spec: Spec): string {
  return JSON.stringify(spec, (_name, value: unknown) =>
    value && typeof value === "object" && !Array.isArray(value)
      ? Object.fromEntries(Object.entries(value).sort(([a], [b]) => (a < b ? -1 : 1)))
      : value,
  );
}

/** Whether a normalised spec asks for anything but the original. Negotiation alone does not count. */
export function asksForChange(spec: Spec): boolean {
  const { background, offers, lossless, ...changes } = spec;
  return lossless === true || Object.keys(changes).length > 0;
}

/** Whether the result must be drawn even from a source that is otherwise served as it is. */
export function demandsRaster(spec: Spec): boolean {
  return Boolean(spec.watermark || spec.card || spec.facts);
}
