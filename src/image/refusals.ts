import { cutShort, unconvertible } from "../errors.ts";
import type { ImageType } from "../spec/formats.ts";
import { isBmpCutShort } from "./containers/bmp.ts";
import { isGifCutShort } from "./containers/gif.ts";
import { isHeifCutShort, isSequence } from "./containers/heif.ts";
import { jxlHeader } from "./containers/jxl.ts";
import { pngChunks } from "./containers/png.ts";
import { exifTags } from "./exif.ts";
import type { Metadata } from "./vips.ts";

const CUT_SHORT: Partial<Record<ImageType, (file: Buffer) => boolean>> = {
  gif: isGifCutShort,
  bmp: isBmpCutShort,
  avif: isHeifCutShort,
  heic: isHeifCutShort,
};
const YCBCR = 6;
const JPEG_COMPRESSIONS: unknown[] = [6, 7];

/** Names the kind of a source that we cannot decode whole, and so serve as it is unless a conversion is demanded. */
export function partlyReadableKind(type: ImageType, file: Buffer): string | undefined {
  if (type === "png" && pngChunks(file).some(({ name }) => name === "acTL")) return "an animated PNG";
  if (type === "avif" && isSequence(file)) return "an animated AVIF";
  if (type !== "jxl") return undefined;
  const { animated, hdr } = jxlHeader(file);
  return animated ? "an animated JPEG XL" : hdr ? "an HDR JPEG XL" : undefined;
}

/** Refuses the files that a decoder would turn into a wrong picture with no complaint. */
export function checkFile(type: ImageType, file: Buffer): void {
  if (type === "ico") throw unconvertible("An ICO file");
  if (CUT_SHORT[type]?.(file)) throw cutShort();
  // The wasm decoder gives an animation's last frame, and HDR nearly black.
  const kind = type === "jxl" && partlyReadableKind(type, file);
  if (kind) throw unconvertible(kind.replace("a", "A"));
}

/** The same for the TIFFs whose samples libvips hands over as they are. */
export function checkTiff(file: Buffer, { depth, space, channels }: Metadata): void {
  if (depth !== "uchar" && depth !== "ushort" && space !== "scrgb") throw unconvertible(`A TIFF of ${depth} samples`);
  const colours = space === "cmyk" ? 4 : space === "b-w" || space === "grey16" ? 1 : 3;
  if (channels > colours + 1) throw unconvertible(`A TIFF of ${channels} channels`);
  const { PhotometricInterpretation: model, Compression: compression } = exifTags(file).image ?? {};
  if (model === YCBCR && !JPEG_COMPRESSIONS.includes(compression)) throw unconvertible("A TIFF of raw YCbCr samples");
}
