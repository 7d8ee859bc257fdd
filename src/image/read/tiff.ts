import { unconvertible } from "../../errors.ts";
import { embeddedColour } from "../colour/source-colour.ts";
import { exifTags } from "../exif.ts";
import type { Metadata } from "../vips.ts";
import { decodeFile, metadataOf, stillHeader } from "./libvips.ts";
import type { Reader } from "./reader.ts";

const YCBCR = 6;
const JPEG_COMPRESSIONS: unknown[] = [6, 7];

/** It strips nothing, as a TIFF can hold a location in too many ways. */
export const tiffReader: Reader = {
  isExifBlock: true,
  async open(file, tools) {
    const metadata = await metadataOf(file);
    checkSamples(file, metadata);
    const header = stillHeader("tiff", metadata, await embeddedColour(metadata, tools.profiles));
    return { header, decode: (request) => decodeFile(file, { header, request, tools }) };
  },
};

/** Refuses the samples that libvips hands over as they are. */
function checkSamples(file: Buffer, { depth, space, channels }: Metadata): void {
  if (depth !== "uchar" && depth !== "ushort" && space !== "scrgb") throw unconvertible(`A TIFF of ${depth} samples`);
  const colours = space === "cmyk" ? 4 : space === "b-w" || space === "grey16" ? 1 : 3;
  if (channels > colours + 1) throw unconvertible(`A TIFF of ${channels} channels`);
  const { PhotometricInterpretation: model, Compression: compression } = exifTags(file).image ?? {};
  if (model === YCBCR && !JPEG_COMPRESSIONS.includes(compression)) throw unconvertible("A TIFF of raw YCbCr samples");
}
