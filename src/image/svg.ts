import { unconvertible } from "../errors.ts";
import { loadFonts } from "./fonts.ts";
import { resizeTo } from "./pixels.ts";
import { sameSize, scale } from "./plan.ts";
import { markupText } from "./sniff.ts";
import type { Region, Size } from "./spec.ts";
import { type Sharp, sharp } from "./vips.ts";

/** Browsers have 96 pixels to the inch. libvips also enlarges the drawing by this over its own 72. */
const DENSITY = 96;
const LONGEST_DRAWN_SIDE = 32_000;

export async function readableSvg(file: Buffer): Promise<Buffer> {
  const utf16 = file[0] === 0xff || file[0] === 0xfe;
  const markup = utf16 ? Buffer.from(markupText(file).replace(/^<\?xml.*?\?>/s, "")) : file;
  // librsvg would leave a hole in its place.
  const embedded = ["webp", "gif", "avif"].find((format) => markup.includes(`data:image/${format}`));
  if (embedded) throw unconvertible(`An SVG with an embedded ${embedded} image`);
  if (markup.includes("text")) await loadFonts();
  return markup;
}

export async function svgSize(markup: Buffer): Promise<Size> {
  return scale(await openSvg(markup).metadata(), 72 / DENSITY);
}

/** Draws a region of an SVG of the size `whole` at the scale of the result, so that its edges are sharp. */
export function drawSvg(markup: Buffer, whole: Size, region: Region, size: Size): Sharp {
  if (sameSize(region, whole)) return resizeTo(openSvg(markup), size);
  const wanted = Math.max(size.width / region.width, size.height / region.height);
  const ratio = Math.min(wanted, LONGEST_DRAWN_SIDE / Math.max(whole.width, whole.height));
  const [drawn, part] = [scale(whole, ratio), scale(region, ratio)];
  const left = Math.min(Math.round(region.left * ratio), drawn.width - part.width);
  const top = Math.min(Math.round(region.top * ratio), drawn.height - part.height);
  return resizeTo(openSvg(markup), drawn).extract({ left, top, ...part });
}

function openSvg(markup: Buffer): Sharp {
  return sharp(markup, { density: DENSITY, limitInputPixels: false });
}
