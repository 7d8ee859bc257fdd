import { ProxyError } from "../errors.ts";
import type { SourceLimits } from "../spec/fields.ts";
import type { Layout } from "../spec/geometry/layout.ts";
import { clamp, type Size } from "../spec/shapes.ts";
import type { Limits } from "./settings.ts";

/** libvips' largest coordinate. An enlarged crop of a thin line can pass it with a small result. */
const LARGEST_SCALED_SIDE = 10_000_000;
const FULL_FRAME_PIXELS = 500 * 500;
/** However small a frame is, each step takes some time over it. */
const MOST_FRAMES_AS_ONE = 10;

export function checkSource(size: Size, frames: number, limits: Limits): void {
  const most = mostFrames(size, limits);
  if (frames > most) {
    const limit = limits.weighsFrames ? `${most} at ${size.width}x${size.height} pixels` : most;
    throw new ProxyError("too_large", `The image has ${frames} frames; the limit is ${limit}`);
  }
  checkPixels("image", size, frames, limits.maxSourcePixels);
}

function mostFrames({ width, height }: Size, { maxFrames, weighsFrames }: Limits): number {
  const countingAsOne = weighsFrames ? clamp(FULL_FRAME_PIXELS / (width * height), 1, MOST_FRAMES_AS_ONE) : 1;
  return Math.floor(maxFrames * countingAsOne);
}

/** A URL's own limits on pixels, beside the server's. */
export function checkAsked(size: Size, frames: number, { pixels = Infinity, framePixels }: SourceLimits): void {
  if (framePixels && frames > 1) checkPixels("frame", size, 1, framePixels);
  else checkPixels("image", size, frames, pixels);
}

export function checkBytes(bytes: number, limit: number, what = "image"): void {
  if (bytes > limit) throw new ProxyError("too_large", `The ${what} has ${bytes} bytes; the limit is ${limit}`);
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
