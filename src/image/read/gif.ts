import { cutShort } from "../../errors.ts";
import type { Rate } from "../cost/cost.ts";
import { isGifCutShort } from "./containers/gif.ts";
import { animationHeader, costOfDecoding, decodeFile, metadataOf } from "./libvips.ts";
import type { Reader } from "./reader.ts";
import { strippedCopy } from "./strip/strip.ts";

/** The canvas, and the copy that a frame may ask to go back to. */
const DECODER: Rate = { bytesPerPixel: 8, msPerMegapixel: 30 };

export const gifReader: Reader = {
  async open(file, tools) {
    if (isGifCutShort(file)) throw cutShort();
    const metadata = await metadataOf(file);
    const header = { ...animationHeader("gif", metadata), graphic: true };
    return {
      header,
      decode: (request) => decodeFile(file, { header, request, tools }),
      cost: (request) => costOfDecoding(header, request, DECODER),
      stripped: () => strippedCopy("gif", file),
    };
  },
};
