import type { Size } from "../../spec/shapes.ts";

/** What some work is expected to take. `npm run bench -- --only estimates` checks the memory against measured peaks. */
export interface Cost {
  /** At its peak. It errs on the high side. */
  bytes: number;
  /** Of one core, for a photo. It only sorts the cheap from the expensive, so it may be out by a factor of three. */
  ms: number;
}

/** A cost that grows with the picture. */
export interface Rate {
  bytesPerPixel: number;
  msPerMegapixel: number;
}

export const MEGABYTE = 1024 * 1024;
export const FREE: Cost = { bytes: 0, ms: 0 };

export function costAt({ bytesPerPixel, msPerMegapixel }: Rate, { width, height }: Size, frames = 1): Cost {
  const pixels = width * height * frames;
  return { bytes: pixels * bytesPerPixel, ms: (pixels / 1e6) * msPerMegapixel };
}

export function withMargin({ width, height }: Size, margin: number): Size {
  return { width: width + margin, height: height + margin };
}

export function memory(bytes: number): Cost {
  return { bytes, ms: 0 };
}

/** Work that holds its memory at the same time. */
export function together(...costs: Cost[]): Cost {
  return costs.reduce((a, b) => ({ bytes: a.bytes + b.bytes, ms: a.ms + b.ms }), FREE);
}

/** Work of which each part frees its memory before the next starts. */
export function inSequence(...costs: Cost[]): Cost {
  return costs.reduce((a, b) => ({ bytes: Math.max(a.bytes, b.bytes), ms: a.ms + b.ms }), FREE);
}

export function higherOf(a: Cost, b: Cost): Cost {
  return { bytes: Math.max(a.bytes, b.bytes), ms: Math.max(a.ms, b.ms) };
}
