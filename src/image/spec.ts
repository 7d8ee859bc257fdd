import type { OutputFormat } from "./formats.ts";

export interface Size {
  width: number;
  height: number;
}

export interface Region extends Size {
  left: number;
  top: number;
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

/** What to make of a source, whichever URL syntax asked for it. Fields are in the order of the steps. */
export interface Spec {
  /** In pixels of the upright picture. */
  extract?: Region;
  trim?: { threshold: number; colour?: Colour };
  /** Clockwise: 90, 180 or 270. */
  rotate?: number;
  flip?: boolean;
  flop?: boolean;

  /** Final pixels, after any device pixel ratio. */
  width?: number;
  height?: number;
  fit?: Fit;
  enlarge?: boolean;
  /** The share of the spare room that goes to the left and the top, when cropping or padding. */
  position?: Point | Strategy;
  /** The point to centre a crop on. It wins over `position`. */
  focus?: Point;
  kernel?: Kernel;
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
  sharpen: 0,
  offers: [],
  facts: [],
};

/** Drops whatever cannot change the result, so that equal pictures have equal specs. */
export function normalise(asked: Spec): Spec {
  const spec: Spec = { ...asked, rotate: turnOf(asked.rotate), hue: turnOf(asked.hue) };
  if (!(spec.width && spec.height)) spec.fit = undefined;
  if (!(spec.width || spec.height)) spec.enlarge = spec.kernel = undefined;
  if (spec.kernel === "auto" || spec.kernel === "lanczos3") spec.kernel = undefined;
  if (spec.fit !== "cover") spec.focus = undefined;
  const usesPosition = spec.fit === "cover" ? !spec.focus : spec.fit === "contain" && typeof spec.position === "object";
  if (!usesPosition) spec.position = undefined;
  if (spec.format) spec.offers = spec.portable = undefined;

  const entries = Object.entries(spec).filter(([name, value]) => {
    // `lossless: false` overrides a server that is lossless by default.
    if (value === undefined || (value === false && name !== "lossless")) return false;
    return !Bun.deepEquals(value, NEUTRAL[name as keyof Spec]);
  });
  return Object.fromEntries(entries);
}

function turnOf(degrees = 0): number {
  return ((degrees % 360) + 360) % 360;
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
