import { ProxyError } from "../errors.ts";
import type { Layout } from "../spec/geometry/layout.ts";
import type { Size } from "../spec/shapes.ts";
import type { Limits } from "./settings.ts";

/** libvips' largest coordinate. An enlarged crop of a thin line can pass it with a small result. */
const LARGEST_SCALED_SIDE = 10_000_000;

export function checkSource(size: Size, frames: number, limits: Limits): void {
  if (frames > limits.maxFrames) {
    throw new ProxyError("too_large", `The image has ${frames} frames; the limit is ${limits.maxFrames}`);
  }
  checkPixels("image", size, frames, limits.maxSourcePixels);
}

export function checkOutput({ output, scaled }: Layout, frames: number, limits: Limits): void {
  checkPixels("result", output, frames, limits.maxOutputPixels);
  if (Math.max(scaled.width, scaled.height) >= LARGEST_SCALED_SIDE) {
    throw new ProxyError("too_large", `The image would have to be enlarged to ${scaled.width}x${scaled.height} pixels`);
  }
}

function checkPixels(what: string, { width, height }: Size, frames: number, limit: number): void {
  if (width * height * frames <= limit) return;
  const size = `${width}x${height} pixels${frames > 1 ? ` in ${frames} frames` : ""}`;
  throw new ProxyError("too_large", `The ${what} has ${size}; the limit is ${limit} pixels`);
}
