import { messageOf } from "../errors.ts";
import type { Colour } from "../spec/shapes.ts";
import { hexColour, type Pixels, toPixels } from "./pixels.ts";
import { sharp } from "./vips.ts";

const LINE_HEIGHT = 1.21;
/** No letter is narrower than this share of the font's size. */
const NARROWEST_LETTER = 0.2;

export interface TextStyle {
  font: string;
  size: number;
  colour: Colour;
  lines: number;
  width: number;
  /** How far ink may stick out past the width. */
  overhang: number;
}

/** Wraps the text, and cuts it with an ellipsis where it would pass its lines or the room left. */
export async function textToFit(text: string, style: TextStyle, room: number): Promise<Pixels | undefined> {
  const clean = text
    .toWellFormed()
    .replace(/[\p{Cc}\p{Noncharacter_Code_Point}\s]+/gu, " ")
    // No language stacks more marks than this, and a tower of them would leave the picture.
    .replace(/(\p{M}{4})\p{M}+/gu, "$1")
    .trim();
  if (clean === "") return undefined;
  const most = Math.ceil((style.lines * style.width) / (style.size * NARROWEST_LETTER));
  const height = Math.min(room, style.lines * style.size * LINE_HEIGHT);
  const fits = (drawn: Pixels): boolean => drawn.height <= height && drawn.width <= style.width + style.overhang;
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
function draw(text: string, { font, size, colour, width }: TextStyle): Promise<Pixels | undefined> {
  const opacity = Math.max(1, colour[3] * 257);
  const markup = `<span foreground="${hexColour(colour)}" alpha="${opacity}">${Bun.escapeHTML(text)}</span>`;
  return toPixels(
    sharp({ text: { text: markup, font: `${font} ${size}`, width, wrap: "word-char", rgba: true } }),
  ).catch((error: unknown) => {
    if (messageOf(error).includes("no text to render")) return undefined;
    throw error;
  });
}
