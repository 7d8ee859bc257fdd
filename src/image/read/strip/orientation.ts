import { ORIENTATION, SHORT, Tiff } from "../containers/tiff.ts";

const EXIF_PREAMBLE = "Exif\0\0";

/** An EXIF block with nothing but the orientation of this one. None if that turns nothing, or cannot be read. */
export function orientationOnly(exif: Buffer): Buffer | undefined {
  const preamble = exif.subarray(0, exif.toString("latin1", 0, 4) === "Exif" ? EXIF_PREAMBLE.length : 0);
  try {
    const tiff = new Tiff(exif.subarray(preamble.length));
    const [fields = []] = tiff.directories();
    const [orientation = 1] = tiff.numbersOf(fields, ORIENTATION);
    if (orientation < 2 || orientation > 8) return undefined;
    const field = { tag: ORIENTATION, type: SHORT, count: 1, word: tiff.bytesOf([orientation], 2) };
    return Buffer.concat([preamble, tiff.header(2 * tiff.wordBytes), tiff.directory([field], 0)]);
  } catch {
    return undefined;
  }
}
