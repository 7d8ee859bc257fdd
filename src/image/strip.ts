import { stripJpeg } from "./containers/jpeg.ts";
import { stripPng } from "./containers/png.ts";
import { stripWebp } from "./containers/webp.ts";
import type { Probed } from "./probe.ts";

/** The GPS directory's tag in either byte order, XMP, and the JPEG XL box that hides either. */
const METADATA_MARKS = [
  "\x88\x25\0\x04\0\0\0\x01",
  "\x25\x88\x04\0\x01\0\0\0",
  "\x25\x88\x10\0",
  "\x25\x88\x0d\0",
  "\x88\x25\0\x10",
  "\x88\x25\0\x0d",
  "xmpmeta",
  "rdf:RDF",
  "brob",
];

/** The source without its metadata and without being encoded again, where that is the same picture. */
export function stripped({ header, bytes, jpeg, xmp }: Probed): Buffer | undefined {
  if (!header.strippable) return undefined;
  if (jpeg) return stripJpeg(jpeg);
  if (header.type === "png") return stripPng(bytes);
  if (header.type === "webp") return stripWebp(bytes);

  // These containers hold offsets, so their metadata is blanked instead of removed.
  const copy = Buffer.from(bytes);
  for (const block of [header.exif?.subarray("Exif\0\0".length + 8), xmp]) {
    if (!block?.length) continue;
    const at = copy.indexOf(block);
    if (at === -1) return undefined;
    copy.fill(0, at, at + block.length);
  }
  return METADATA_MARKS.some((mark) => copy.includes(mark, 0, "latin1")) ? undefined : copy;
}
