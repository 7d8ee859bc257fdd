import { stripJpeg } from "./containers/jpeg.ts";
import { jxlCodestream } from "./containers/jxl.ts";
import { stripPng } from "./containers/png.ts";
import { stripWebp } from "./containers/webp.ts";
import type { Probed } from "./probe.ts";

const XMP_MARKS = ["xmpmeta", "rdf:RDF"];

/** The source without its metadata and without being encoded again, where that is the same picture. */
export function stripped({ header, bytes, jpeg, xmp }: Probed): Buffer | undefined {
  if (!header.strippable) return undefined;
  if (jpeg) return stripJpeg(jpeg);
  if (header.type === "png") return stripPng(bytes);
  if (header.type === "webp") return stripWebp(bytes);
  if (header.type === "jxl") return Buffer.from(jxlCodestream(bytes));
  // A TIFF can hold a location in too many ways.
  if (header.type === "tiff") return undefined;

  // These containers hold offsets, so their metadata is blanked instead of removed.
  const copy = Buffer.from(bytes);
  for (const block of [header.exif?.subarray("Exif\0\0".length + 8), xmp]) {
    if (!block?.length) continue;
    const at = copy.indexOf(block);
    if (at === -1) return undefined;
    copy.fill(0, at, at + block.length);
  }
  return XMP_MARKS.some((mark) => copy.includes(mark)) ? undefined : copy;
}
