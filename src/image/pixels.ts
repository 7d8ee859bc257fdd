import type { Kernel } from "../spec/fields.ts";
import type { Colour, Size } from "../spec/shapes.ts";
import { wrapInTiff } from "./containers/tiff.ts";
import { type Sharp, sharp } from "./vips.ts";

/** One frame: 8-bit RGB, or RGBA with straight alpha. */
export interface Pixels extends Size {
  data: Buffer;
  channels: 3 | 4;
}

export const WHITE: Colour = [255, 255, 255, 255];
export const TRANSPARENT: Colour = [0, 0, 0, 0];

// libvips has no Gaussian kernel; Mitchell is its softest.
const VIPS_KERNELS = {
  auto: "lanczos3",
  lanczos3: "lanczos3",
  bicubic: "cubic",
  gaussian: "mitchell",
  thumbnail: "linear",
} as const;

/** Starts a pipeline on pixels. With a profile, sharp treats them as being in that colour space. */
export function open(pixels: Pixels, profile?: Buffer): Sharp {
  if (profile) return sharp(wrapInTiff(pixels, profile), { limitInputPixels: false, unlimited: true });
  const { data, width, height, channels } = pixels;
  return sharp(data, { raw: { width, height, channels }, limitInputPixels: false });
}

export async function toPixels(pipeline: Sharp): Promise<Pixels> {
  const { data, info } = await pipeline.raw().toBuffer({ resolveWithObject: true });
  return { data, width: info.width, height: info.height, channels: info.channels as 3 | 4 };
}

export function resizeTo(pipeline: Sharp, { width, height }: Size, kernel: Kernel = "auto"): Sharp {
  return pipeline.resize(width, height, { fit: "fill", kernel: VIPS_KERNELS[kernel] });
}

export function vipsColour([r, g, b, alpha]: Colour): { r: number; g: number; b: number; alpha: number } {
  return { r, g, b, alpha: alpha / 255 };
}

export function hexColour(colour: readonly number[]): string {
  return `#${Buffer.from(colour.slice(0, 3)).toString("hex")}`;
}

/** Cuts a strip of stacked frames apart, without copying. */
export function splitFrames(strip: Pixels, count: number): Pixels[] {
  const bytes = strip.data.length / count;
  return Array.from({ length: count }, (_, index) => ({
    ...strip,
    height: strip.height / count,
    data: strip.data.subarray(index * bytes, (index + 1) * bytes),
  }));
}
