import type { Size } from "../spec/shapes.ts";

/** How much colour a picture holds beside its brightness: none, at half the width and height, or in full. */
export type Chroma = "none" | "half" | "full";

/** A picture as JPEG holds it: all of Y, then Cb, then Cr. A halved side is rounded up. */
export interface Planes<Data = Buffer> extends Size {
  data: Data;
  chroma: Chroma;
  /** It was shrunk from fine stripes, so shrinking it again could show waves. */
  striped?: boolean;
}

/** The pixels along a side that share one colour sample. */
export function chromaStep(chroma: Chroma): number {
  return chroma === "half" ? 2 : 1;
}

export function planeSize({ width, height }: Size, step: number): Size {
  return { width: Math.ceil(width / step), height: Math.ceil(height / step) };
}

/** For each plane, the pixels along a side that share a sample. */
export function stepsOf(chroma: Chroma): number[] {
  return chroma === "none" ? [1] : [1, chromaStep(chroma), chromaStep(chroma)];
}
