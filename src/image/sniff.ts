import type { ImageType } from "./formats.ts";

/** Enough for any signature, and for the comments that editors put before an SVG's root. */
export const SNIFF_BYTES = 16 * 1024;

const SIGNATURES: [string, ImageType][] = [
  ["\xff\xd8\xff", "jpeg"],
  ["\x89PNG\r\n\x1a\n", "png"],
  ["GIF87a", "gif"],
  ["GIF89a", "gif"],
  ["II*\0", "tiff"],
  ["MM\0*", "tiff"],
  ["II+\0", "tiff"],
  ["MM\0+", "tiff"],
  ["\xff\x0a", "jxl"],
  ["\0\0\0\x0cJXL \r\n\x87\n", "jxl"],
];
const BMP_HEADER_SIZES = [12, 40, 52, 56, 64, 108, 124];

/** The type of an image from its first bytes. */
export function sniff(head: Buffer): ImageType | undefined {
  const start = head.toString("latin1", 0, 16);
  const signed = SIGNATURES.find(([signature]) => start.startsWith(signature));
  if (signed) return signed[1];
  if (start.startsWith("RIFF") && start.startsWith("WEBP", 8)) return "webp";
  if (start.startsWith("ftyp", 4)) return heifType(head);
  if (head.length >= 26) {
    if (start.startsWith("BM") && BMP_HEADER_SIZES.includes(head.readUInt32LE(14))) return "bmp";
    if (start.startsWith("\0\0\x01\0") && head.readUInt32LE(18) >= 6 + 16 * (head.readUInt16LE(4) || Infinity)) {
      return "ico";
    }
  }
  return svgRootAt(markupText(head.subarray(0, SNIFF_BYTES))) === undefined ? undefined : "svg";
}

function heifType(head: Buffer): ImageType | undefined {
  const brands = head.toString("latin1", 8, Math.min(head.readUInt32BE(0), 256)).match(/.{4}/gs) ?? [];
  if (brands.some((brand) => /^avi[fs]$/.test(brand))) return "avif";
  return brands.some((brand) => /^(hei[cxms]|hev[cx]|mif1|msf1)$/.test(brand)) ? "heic" : undefined;
}

/** Decodes by the byte-order mark, which it drops. */
export function markupText(bytes: Buffer): string {
  const mark = bytes.toString("hex", 0, 2);
  const encoding = mark === "fffe" ? "utf-16le" : mark === "feff" ? "utf-16be" : "utf-8";
  return new TextDecoder(encoding as "utf-8").decode(bytes);
}

/** Where the root element starts, if it is `svg`. A web page with an inline SVG is no image. */
function svgRootAt(text: string): number | undefined {
  const prologPart = /\s+|<\?.*?\?>|<!--.*?-->|<!DOCTYPE\s+svg[^>[]*(\[.*?\]\s*)?>/isy;
  let at = 0;
  while (prologPart.test(text)) at = prologPart.lastIndex;
  return /^<(\w+:)?svg[\s>/]/.test(text.slice(at, at + 64)) ? at : undefined;
}
