import { messageOf } from "../errors.ts";
import { CARD_SIZE } from "../spec/fields.ts";
import type { Colour, Size } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import type { Step } from "./effects.ts";
import { FONT_FAMILY, loadFonts } from "./fonts.ts";
import { fitted, layer, openOwn } from "./overlay.ts";
import { hexColour, open, type Pixels, toPixels, vipsColour } from "./pixels.ts";
import type { CardStyle } from "./settings.ts";
import { type OverlayOptions, sharp } from "./vips.ts";

const MARGIN = 72;
const GAP = 28;
const LOGO_BOX: Size = { width: 360, height: 72 };
const TEXT_WIDTH = CARD_SIZE.width - 2 * MARGIN;
const LINE_HEIGHT = 1.21;
/** No letter is narrower than this share of the font's size. */
const NARROWEST_LETTER = 0.2;

interface TextStyle {
  font: string;
  size: number;
  colour: Colour;
  lines: number;
}

/** The source of a card that was given none. */
export async function cardBackdrop(style: CardStyle): Promise<Buffer> {
  const image = style.image
    ? (await openOwn(style.image)).resize(CARD_SIZE.width, CARD_SIZE.height)
    : sharp({ create: { ...CARD_SIZE, channels: 3, background: vipsColour(style.background) } });
  return image.png().toBuffer();
}

/** Draws the tint, logo, text and border over a picture of the card's size. The result is opaque. */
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
  layers.push(...border(style));
  return (frame) =>
    open(frame)
      .flatten({ background: hexColour(style.background) })
      .composite(layers)
      .removeAlpha();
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
    .toWellFormed()
    .replace(/[\p{Cc}\p{Noncharacter_Code_Point}\s]+/gu, " ")
    // No language stacks more marks than this, and a tower of them would leave the card.
    .replace(/(\p{M}{4})\p{M}+/gu, "$1")
    .trim();
  if (clean === "") return undefined;
  const most = Math.ceil((style.lines * TEXT_WIDTH) / (style.size * NARROWEST_LETTER));
  const height = Math.min(room, style.lines * style.size * LINE_HEIGHT);
  const fits = (drawn: Pixels): boolean => drawn.height <= height && drawn.width <= TEXT_WIDTH + MARGIN;
  if (clean.length <= most) {
    const whole = await draw(clean, style);
    if (!whole || fits(whole)) return whole;
  }

  const letters = Array.from(new Intl.Segmenter().segment(clean.slice(0, most)), ({ segment }) => segment);
  let best: Pixels | undefined;
  for (let low = 0, high = letters.length; low < high; ) {
    const count = (low + high) >> 1;
    const drawn = await draw(
      `${letters
        .slice(0, count)
        .join("")
        .replace(/[\s,;:.]+$/, "")}…`,
      style,
    );
    if (drawn && fits(drawn)) [best, low] = [drawn, count + 1];
    else high = count;
  }
  return best;
}

/** Gives nothing for text that leaves no ink, such as a zero-width space. */
function draw(text: string, { font, size, colour }: TextStyle): Promise<Pixels | undefined> {
  const opacity = Math.max(1, colour[3] * 257);
  const markup = `<span foreground="${hexColour(colour)}" alpha="${opacity}">${Bun.escapeHTML(text)}</span>`;
  return toPixels(
    sharp({ text: { text: markup, font: `${font} ${size}`, width: TEXT_WIDTH, wrap: "word-char", rgba: true } }),
  ).catch((error: unknown) => {
    if (messageOf(error).includes("no text to render")) return undefined;
    throw error;
  });
}
