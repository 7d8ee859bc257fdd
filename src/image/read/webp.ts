import { scale } from "../../spec/shapes.ts";
import { embeddedColour } from "../colour/source-colour.ts";
import type { Pixels } from "../pixels.ts";
import { stripWebp } from "./containers/webp.ts";
import { animationHeader, type Decoding, decodeAndShrink, decodeThenShrink, metadataOf } from "./libvips.ts";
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

/** libwebp shrinks by averaging, which turns fine stripes into waves. So it does as little of that as we can afford. */
function decodeWebp(file: Buffer, decoding: Decoding): Promise<Pixels> {
  const { region, size } = decoding.request;
  const share = Math.sqrt(MOST_PIXELS_DECODED / (region.width * region.height));
  if (share >= 1) return decodeThenShrink(file, decoding);
  const between = scale(region, share);
  const leavesRoom = between.width >= 2 * size.width && between.height >= 2 * size.height;
  return leavesRoom ? decodeThenShrink(file, decoding, between) : decodeAndShrink(file, decoding);
}
