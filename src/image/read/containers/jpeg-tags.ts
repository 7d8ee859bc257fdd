import { APP1, APP2, PAYLOAD } from "../../jpeg-format.ts";
import type { Jpeg } from "./jpeg.ts";
import { ORIENTATION, SHORT } from "./tiff.ts";

export interface JpegTags {
  exif?: Buffer;
  orientation?: number;
  icc?: Buffer;
}

const EXIF = "Exif\0\0";
const ICC = "ICC_PROFILE\0";
const ENTRY_BYTES = 12;

/** Copies of a JPEG's EXIF block and profile. Nothing if either is out of the ordinary: libvips knows what to make of those. */
export function tagsOf({ segments }: Jpeg): JpegTags | undefined {
  const payloads = (marker: number, name: string): Buffer[] =>
    segments
      .filter((segment) => segment.marker === marker && startsWith(segment.bytes.subarray(PAYLOAD), name))
      .map(({ bytes }) => bytes.subarray(PAYLOAD));
  const [exif, ...moreExif] = payloads(APP1, EXIF.slice(0, 4));
  const orientation = exif && orientationOf(exif);
  const parts = payloads(APP2, ICC.slice(0, -1));
  const inOrder = parts.every(
    (part, index) =>
      startsWith(part, ICC) &&
      part[ICC.length] === index + 1 &&
      part[ICC.length + 1] === parts.length &&
      part.length > ICC.length + 2,
  );
  if (moreExif.length > 0 || (exif && !orientation) || !inOrder) return undefined;
  const icc = parts.length > 0 ? Buffer.concat(parts.map((part) => part.subarray(ICC.length + 2))) : undefined;
  return { exif: exif && Buffer.from(exif), orientation, icc };
}

function startsWith(bytes: Buffer, text: string): boolean {
  return bytes.toString("latin1", 0, text.length) === text;
}

/** 1 to 8, or nothing if the block's first directory is not sound. */
function orientationOf(exif: Buffer): number | undefined {
  const order = ["II*\0", "MM\0*"].findIndex((mark) => startsWith(exif, EXIF + mark));
  if (order === -1) return undefined;
  const tiff = new DataView(exif.buffer, exif.byteOffset + EXIF.length, exif.length - EXIF.length);
  const little = order === 0;
  try {
    const directory = tiff.getUint32(4, little);
    const found: number[] = [];
    for (let left = tiff.getUint16(directory, little), at = directory + 2; left > 0; left--, at += ENTRY_BYTES) {
      if (tiff.getUint16(at, little) !== ORIENTATION) continue;
      const isOneShort = tiff.getUint16(at + 2, little) === SHORT && tiff.getUint32(at + 4, little) === 1;
      found.push(isOneShort ? tiff.getUint16(at + 8, little) : 0);
    }
    const [value = 1] = found;
    return found.length <= 1 && value >= 1 && value <= 8 ? value : undefined;
  } catch {
    return undefined;
  }
}
