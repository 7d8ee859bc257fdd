import { detectType } from "../spec/detect-type.ts";
import { CARD_SIZE } from "../spec/fields.ts";
import type { Size } from "../spec/shapes.ts";
import { loadFonts } from "./fonts.ts";
import { type Pixels, toPixels, vipsColour } from "./pixels.ts";
import type { CardStyle } from "./settings.ts";
import { type OverlayOptions, type Sharp, sharp } from "./vips.ts";

export function layer({ data, width, height, channels }: Pixels, left: number, top: number): OverlayOptions {
  return { input: data, raw: { width, height, channels }, left, top };
}

/** Starts a pipeline on one of the operator's own images. */
async function openOwn(image: Buffer): Promise<Sharp> {
  if (detectType(image) === "svg") await loadFonts();
  return sharp(image, { autoOrient: true });
}

export async function fitted(image: Buffer, { width, height }: Size): Promise<Pixels> {
  return toPixels((await openOwn(image)).resize(width, height, { fit: "inside" }).ensureAlpha());
}

/** The source of a card that was given none. */
export async function cardBackdrop(style: CardStyle): Promise<Buffer> {
  const image = style.image
    ? (await openOwn(style.image)).resize(CARD_SIZE.width, CARD_SIZE.height)
    : sharp({ create: { ...CARD_SIZE, channels: 3, background: vipsColour(style.background) } });
  return image.png().toBuffer();
}
