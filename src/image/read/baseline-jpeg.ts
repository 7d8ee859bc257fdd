import { exifOrientation, orientedSize } from "../../spec/geometry/orientation.ts";
import { sameSize } from "../../spec/shapes.ts";
import { LONGEST_JPEG_SIDE } from "../jpeg-format.ts";
import type { BaselineJpeg } from "../kernel/task.ts";
import type { Planes } from "../planes.ts";
import { type Jpeg, mendJpeg, parseJpegHead } from "./containers/jpeg.ts";
import { baselineOf } from "./containers/jpeg-baseline.ts";
import { tagsOf } from "./containers/jpeg-tags.ts";
import type { Decoding, StillMetadata } from "./libvips.ts";

const ICON_PIXELS = 64 * 64;

/** A JPEG that the kernel can decode. */
export interface Baseline {
  source: BaselineJpeg;
  /** What libvips would say of it, where that is plain to see. Asking libvips is a tenth of a thumbnail's cost. */
  metadata?: StillMetadata;
}

export function openBaseline(file: Buffer): Baseline | undefined {
  const head = mendJpeg(parseJpegHead(file));
  const source = baselineOf(head);
  return source && { source, metadata: metadataOf(head, source) };
}

function metadataOf(head: Jpeg, source: BaselineJpeg): StillMetadata | undefined {
  const tags = tagsOf(head);
  if (!tags || ![source.width, source.height].every((side) => side > 0 && side <= LONGEST_JPEG_SIDE)) return undefined;
  const grey = source.components.length === 1;
  return {
    ...tags,
    autoOrient: orientedSize(source, exifOrientation(tags.orientation)),
    channels: grey ? 1 : 3,
    space: grey ? "b-w" : "srgb",
    depth: "uchar",
    hasAlpha: false,
    isPalette: false,
  };
}

/** Nothing where libjpeg should decode. */
export async function decodeInKernel(
  source: BaselineJpeg,
  { header, request, tools }: Decoding,
): Promise<Planes | undefined> {
  const { region, size, halfChroma, exact } = request;
  // Where each colour sample shows, libjpeg spreads them out as browsers do.
  const showsSamples = source.width * source.height <= ICON_PIXELS || (sameSize(size, region) && !halfChroma);
  const orientation = exifOrientation(header.orientation);
  if (showsSamples || header.convertsOnLoad || !sameSize(orientedSize(source, orientation), header)) return undefined;
  // A scaled block would carry some of what is outside a cut into the picture.
  const isCut = !sameSize(region, header);
  const view = { orientation, region, isolated: true, exact: exact || isCut, size, filter: request.kernel };
  const colour = halfChroma ? "half" : "full";
  return tools.kernel.planes({ source, view }, header.grey ? "none" : colour, tools.deadline);
}
