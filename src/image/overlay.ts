import type { Step } from "./effects.ts";
import { open, type Pixels, toPixels } from "./pixels.ts";
import { scale } from "./plan.ts";
import type { Watermark } from "./settings.ts";
import type { Size } from "./spec.ts";
import { type OverlayOptions, sharp } from "./vips.ts";

export function layer({ data, width, height, channels }: Pixels, left: number, top: number): OverlayOptions {
  return { input: data, raw: { width, height, channels }, left, top };
}

/** Draws layers over a frame, and leaves an opaque frame opaque. */
export function overlayStep(layers: OverlayOptions[]): Step {
  return (frame) => {
    const pipeline = open(frame).composite(layers);
    return frame.channels === 3 ? pipeline.removeAlpha() : pipeline;
  };
}

/** Decodes one of the operator's own images to fit a box. */
export function fitted(image: Buffer, { width, height }: Size): Promise<Pixels> {
  return toPixels(sharp(image, { autoOrient: true }).resize(width, height, { fit: "inside" }).ensureAlpha());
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
