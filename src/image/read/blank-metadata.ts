import type { Metadata } from "../vips.ts";

const XMP_MARKS = ["xmpmeta", "rdf:RDF"];
const EXIF_PREAMBLE_BYTES = "Exif\0\0".length + 8;

/** Overwrites metadata with zeros, for containers whose offsets would break if it were removed. None if some is left. */
export function withBlankMetadata(file: Buffer, { exif, xmp }: Metadata): Buffer | undefined {
  const copy = Buffer.from(file);
  for (const block of [exif?.subarray(EXIF_PREAMBLE_BYTES), xmp]) {
    if (!block?.length) continue;
    const at = copy.indexOf(block);
    if (at === -1) return undefined;
    copy.fill(0, at, at + block.length);
  }
  return XMP_MARKS.some((mark) => copy.includes(mark)) ? undefined : copy;
}
