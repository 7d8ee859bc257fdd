import type { OutputFormat } from "./formats.js";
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
export declare const KERNELS: readonly ["auto", "lanczos3", "bicubic", "gaussian", "thumbnail"];
export declare const FITS: readonly ["inside", "outside", "cover", "contain", "fill"];
export declare const FACTS: readonly ["metadata", "colors", "base64", "thumbhash", "exif"];
export declare const MAX_SIDE = 100000;
/** The largest sigma. A blur's cost grows with it. */
export declare const MAX_BLUR = 100;
export declare const CARD_SIZE: Size;
export declare const CENTRE: Point;
export declare const POSITIONS: {
    readonly center: Point;
    readonly top: {
        readonly x: 0.5;
        readonly y: 0;
    };
    readonly right: {
        readonly x: 1;
        readonly y: 0.5;
    };
    readonly bottom: {
        readonly x: 0.5;
        readonly y: 1;
    };
    readonly left: {
        readonly x: 0;
        readonly y: 0.5;
    };
    readonly "top-left": {
        readonly x: 0;
        readonly y: 0;
    };
    readonly "top-right": {
        readonly x: 1;
        readonly y: 0;
    };
    readonly "bottom-left": {
        readonly x: 0;
        readonly y: 1;
    };
    readonly "bottom-right": {
        readonly x: 1;
        readonly y: 1;
    };
};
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
    trim?: {
        threshold: number;
        colour?: Colour;
    };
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
    extend?: Placement & {
        toShape?: boolean;
    };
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
    card?: {
        title: string;
        description: string;
    };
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
/** Drops whatever cannot change the result, so that equal pictures have equal specs. */
export declare function normalise(asked: Spec): Spec;
/** One text for one normalised spec, whatever the order of its fields. */
export declare function canonical(spec: Spec): string;
/** Whether a normalised spec asks for anything but the original. Negotiation alone does not count. */
export declare function asksForChange(spec: Spec): boolean;
/** Whether the result must be drawn even from a source that is otherwise served as it is. */
export declare function demandsRaster(spec: Spec): boolean;
