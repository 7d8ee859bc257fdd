import type { Step } from "./effects.ts";
import { FONT_FAMILY, loadFonts } from "./fonts.ts";
import { fitted, layer, overlayStep } from "./overlay.ts";
import { hexColour, type Pixels, toPixels, vipsColour } from "./pixels.ts";
import type { CardStyle } from "./settings.ts";
import { CARD_SIZE, type Colour, type Size, type Spec } from "./spec.ts";
import { type OverlayOptions, sharp } from "./vips.ts";

const MARGIN = 72;
const GAP = 28;
const LOGO_BOX: Size = { width: 360, height: 72 };
const TEXT_WIDTH = CARD_SIZE.width - 2 * MARGIN;
const LINE_HEIGHT = 1.21;
/** More than the smallest text can fit. */
const MOST_CHARACTERS = 600;

interface TextStyle {
  font: string;
  size: number;
  colour: Colour;
  lines: number;
}

/** The source of a card that was given none. */
export function cardBackdrop(style: CardStyle): Promise<Buffer> {
  const image = style.image
    ? sharp(style.image, { autoOrient: true }).resize(CARD_SIZE.width, CARD_SIZE.height)
    : sharp({ create: { ...CARD_SIZE, channels: 3, background: vipsColour(style.background) } });
  return image.png().toBuffer();
}

/** Draws the tint, logo, text and border over a picture of the card's size. */
export async function cardStep(style: CardStyle, card: NonNullable<Spec["card"]>): Promise<Step> {
  await loadFonts();
  const layers: OverlayOptions[] = [];
  if (style.tint) layers.push(rectangle(style.tint, CARD_SIZE, 0, 0));
  if (style.logo) layers.push(layer(await fitted(style.logo, LOGO_BOX), MARGIN, MARGIN));

  // Text is stacked from the bottom, so a long title grows towards the logo.
  const ceiling = MARGIN + (style.logo ? LOGO_BOX.height + GAP : 0);
  let floor = CARD_SIZE.height - MARGIN;
  const blocks: [string, TextStyle][] = [
    [card.description, { font: FONT_FAMILY, size: style.descriptionSize, colour: style.descriptionColour, lines: 2 }],
    [card.title, { font: `${FONT_FAMILY} Bold`, size: style.titleSize, colour: style.titleColour, lines: 3 }],
  ];
  for (const [text, textStyle] of blocks) {
    const drawn = await drawToFit(text, textStyle, floor - ceiling);
    if (!drawn) continue;
    layers.push(layer(drawn, MARGIN, floor - drawn.height));
    floor -= drawn.height + GAP;
  }
  return overlayStep([...layers, ...border(style)]);
}

function border({ borderColour, borderWidth }: CardStyle): OverlayOptions[] {
  if (borderWidth === 0) return [];
  const across = { width: CARD_SIZE.width, height: borderWidth };
  const down = { width: borderWidth, height: CARD_SIZE.height - 2 * borderWidth };
  return [
    rectangle(borderColour, across, 0, 0),
    rectangle(borderColour, across, 0, CARD_SIZE.height - borderWidth),
    rectangle(borderColour, down, 0, borderWidth),
    rectangle(borderColour, down, CARD_SIZE.width - borderWidth, borderWidth),
  ];
}

function rectangle(colour: Colour, size: Size, left: number, top: number): OverlayOptions {
  return { input: { create: { ...size, channels: 4, background: vipsColour(colour) } }, left, top };
}

/** Wraps the text, and cuts it with an ellipsis where it would pass its lines or the room left. */
async function drawToFit(text: string, style: TextStyle, room: number): Promise<Pixels | undefined> {
  const clean = text
    .slice(0, MOST_CHARACTERS)
    .toWellFormed()
    .replace(/[\p{Cc}\p{Noncharacter_Code_Point}\s]+/gu, " ")
    .trim();
  if (!/[^\p{Default_Ignorable_Code_Point} ]/u.test(clean)) return undefined;
  const height = Math.min(room, style.lines * style.size * LINE_HEIGHT);
  const fits = (drawn: Pixels): boolean => drawn.height <= height && drawn.width <= TEXT_WIDTH + MARGIN;
  const whole = await draw(clean, style);
  if (fits(whole)) return whole;

  const letters = Array.from(new Intl.Segmenter().segment(clean), ({ segment }) => segment);
  let best: Pixels | undefined;
  for (let low = 0, high = letters.length; low < high; ) {
    const count = (low + high) >> 1;
    const drawn = await draw(`${letters.slice(0, count).join("").trimEnd()}…`, style);
    if (fits(drawn)) [best, low] = [drawn, count + 1];
    else high = count;
  }
  return best;
}

function draw(text: string, { font, size, colour }: TextStyle): Promise<Pixels> {
  const opacity = Math.max(1, colour[3] * 257);
  const markup = `<span foreground="${hexColour(colour)}" alpha="${opacity}">${Bun.escapeHTML(text)}</span>`;
  return toPixels(
    sharp({ text: { text: markup, font: `${font} ${size}`, width: TEXT_WIDTH, wrap: "word-char", rgba: true } }),
  );
}
