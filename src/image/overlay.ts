import { detectType } from "../spec/detect-type.ts";
import { type Size, scale } from "../spec/shapes.ts";
import type { Step } from "./effects.ts";
import { loadFonts } from "./fonts.ts";
import { open, type Pixels, toPixels } from "./pixels.ts";
import type { Watermark } from "./settings.ts";
import { type OverlayOptions, type Sharp, sharp } from "./vips.ts";

export function layer({ data, width, height, channels }: Pixels, left: number, top: number): OverlayOptions {
  return { input: data, raw: { width, height, channels }, left, top };
}

/** Draws layers over a frame, and leaves an opaque frame opaque. */
function overlayStep(layers: OverlayOptions[]): Step {
  return (frame) => {
    const pipeline = open(frame).composite(layers);
    return frame.channels === 3 ? pipeline.removeAlpha() : pipeline;
  };
}

/** Starts a pipeline on one of the operator's own images. */
export async function openOwn(image: Buffer): Promise<Sharp> {
  if (detectType(image) === "svg") await loadFonts();
  return sharp(image, { autoOrient: true });
}

export async function fitted(image: Buffer, { width, height }: Size): Promise<Pixels> {
  return toPixels((await openOwn(image)).resize(width, height, { fit: "inside" }).ensureAlpha());
}

export async function watermarkStep(watermark: Watermark, picture: Size): Promise<Step> {
  const { image, position, opacity, margin } = watermark;
  const solid = await fitted(image, scale(picture, watermark.scale));
  const mark = await toPixels(open(solid).linear([1, 1, 1, opacity], [0, 0, 0, 0]));
  const offset = (spare: number, share: number): number => {
    const gap = Math.min(margin * Math.min(picture.width, picture.height), spare / 2);
    return Math.round(gap + (spare - 2 * gap) * share);
  };
  return overlayStep([
    layer(mark, offset(picture.width - mark.width, position.x), offset(picture.height - mark.height, position.y)),
  ]);
}
