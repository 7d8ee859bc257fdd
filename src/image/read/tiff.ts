import { unconvertible } from "../../errors.ts";
import { embeddedColour } from "../colour/source-colour.ts";
import { memory, together } from "../cost/cost.ts";
import { loadedBytesOf } from "../cost/libvips-load.ts";
import { exifTags } from "../exif.ts";
import type { Metadata } from "../vips.ts";
import { costOfDecoding, decodeFile, metadataOf, stillHeader } from "./libvips.ts";
import type { Reader } from "./reader.ts";

const YCBCR = 6;
const IN_PLANES = 2;
const MOST_ROWS_AT_ONCE = 128;
const JPEG_COMPRESSIONS: unknown[] = [6, 7];

/** It strips nothing, as a TIFF can hold a location in too many ways. */
export const tiffReader: Reader = {
  isExifBlock: true,
  async open(file, tools) {
    const metadata = await metadataOf(file);
    checkSamples(file, metadata);
    const header = stillHeader("tiff", metadata, await embeddedColour(metadata, tools.profiles));
    // Floating-point samples are twice as wide as the deepest of other formats.
    const widening = metadata.depth === "float" ? 2 : 1;
    const blocks = memory(bytesInBlocks(file, metadata, loadedBytesOf(header)));
    return {
      header,
      decode: (request) => decodeFile(file, { header, request, tools }),
      cost(request) {
        const { bytes, ms } = together(
          blocks,
          costOfDecoding(header, request, { bytesPerPixel: 0, msPerMegapixel: 30 }),
        );
        return { bytes: bytes * widening, ms };
      },
    };
  },
};

/** A tile is decoded whole, and may be larger than the picture. libvips keeps two rows of them. */
function bytesInBlocks(file: Buffer, { width, height }: Metadata, bytesPerPixel: number): number {
  const { TileWidth, TileLength, RowsPerStrip, PlanarConfiguration, Compression } = exifTags(file).image ?? {};
  const [across, down] = [Number(TileWidth), Number(TileLength)];
  if (across > 0 && down > 0) return 2 * (width + across) * down * bytesPerPixel;
  const rows = Math.min(Number(RowsPerStrip) || height, height);
  // A long strip is read row by row from a copy of its coded bytes, if it is plainly laid out.
  const plain =
    Compression !== undefined && !JPEG_COMPRESSIONS.includes(Compression) && PlanarConfiguration !== IN_PLANES;
  return (file.length * rows) / height + 2 * width * (plain ? Math.min(rows, MOST_ROWS_AT_ONCE) : rows) * bytesPerPixel;
}

/** Refuses the samples that libvips hands over as they are. */
function checkSamples(file: Buffer, { depth, space, channels }: Metadata): void {
  if (depth !== "uchar" && depth !== "ushort" && space !== "scrgb") throw unconvertible(`A TIFF of ${depth} samples`);
  const colours = space === "cmyk" ? 4 : space === "b-w" || space === "grey16" ? 1 : 3;
  if (channels > colours + 1) throw unconvertible(`A TIFF of ${channels} channels`);
  const { PhotometricInterpretation: model, Compression: compression } = exifTags(file).image ?? {};
  if (model === YCBCR && !JPEG_COMPRESSIONS.includes(compression)) throw unconvertible("A TIFF of raw YCbCr samples");
}
