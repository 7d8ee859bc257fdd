import { cutShort, damaged } from "../../../errors.ts";
import { APP0, APP1, APP2, APP14, APP15, COMMENT, DRI, PAYLOAD, SOF_BASELINE, SOI, SOS } from "../../jpeg-format.ts";
import { colourHeader, END_OF_IMAGE, parseJpeg, type Segment, segmentOf } from "../containers/jpeg.ts";
import { orientationOnly } from "./orientation.ts";
import type { Pieces } from "./pieces.ts";

/** The first picture only: what follows it is a preview, a gain map or a video. */
export function jpegPieces(file: Buffer): Pieces {
  const { segments, ended } = parseJpeg(file);
  // With no end marker, nothing shows where the picture stops and other data starts.
  if (!ended) throw cutShort();
  if (!segments.some(({ marker }) => marker === SOS)) throw damaged("it has no picture");
  const exif = segments.find((segment) => isNamed(segment, APP1, "Exif\0"));
  const kept = segments.flatMap((segment): Buffer | Pieces => {
    const { marker, bytes } = segment;
    if (segment === exif) {
      const block = orientationOnly(bytes.subarray(PAYLOAD));
      return block ? segmentOf(APP1, block).bytes : [];
    }
    if (marker === APP0 || marker === APP14) return colourHeader(segment)?.bytes ?? [];
    if (holdsTags(segment)) return isNamed(segment, APP2, "ICC_PROFILE\0") ? bytes : [];
    if (marker < SOF_BASELINE || marker > DRI || marker === SOI) throw damaged("it has a marker that is out of place");
    return bytes;
  });
  return [file.subarray(0, 2), ...kept, END_OF_IMAGE];
}

export function holdsTags({ marker }: Segment): boolean {
  return marker === COMMENT || (marker > APP0 && marker <= APP15 && marker !== APP14);
}

function isNamed({ marker, bytes }: Segment, wanted: number, name: string): boolean {
  return marker === wanted && bytes.toString("latin1", PAYLOAD, PAYLOAD + name.length) === name;
}
