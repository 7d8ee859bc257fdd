import { scale } from "../../spec/shapes.ts";
import { embeddedColour } from "../colour/source-colour.ts";
import type { Pixels } from "../pixels.ts";
import { stripWebp } from "./containers/webp.ts";
import { animationHeader, type Decoding, decodeAndShrink, metadataOf } from "./libvips.ts";
import type { Reader } from "./reader.ts";

/** Decoding more than this would cost several times what libwebp's own shrinking does. */
const MOST_PIXELS_DECODED = 2_100_000;

export const webpReader: Reader = {
  async open(file, tools) {
    const metadata = await metadataOf(file);
    const header = animationHeader("webp", metadata, await embeddedColour(metadata, tools.profiles));
    return {
      header,
      decode: (request) => decodeWebp(file, { header, request, tools }),
      stripped: () => stripWebp(file),
    };
  },
};

/**
 * libwebp shrinks by averaging, which turns fine stripes into waves. So it does as little of that as we can afford,
 * and the resize step does the rest.
 */
function decodeWebp(file: Buffer, decoding: Decoding): Promise<Pixels> {
  const { request } = decoding;
  const { region, size, frames } = request;
  const share = Math.sqrt(MOST_PIXELS_DECODED / (region.width * region.height));
  const larger = scale(region, Math.min(share, 1));
  const leavesRoom = share >= 1 || (larger.width >= 2 * size.width && larger.height >= 2 * size.height);
  return decodeAndShrink(file, {
    ...decoding,
    request: { ...request, size: leavesRoom && frames === 1 ? larger : size },
  });
}
