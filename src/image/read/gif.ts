import { cutShort } from "../../errors.ts";
import { withBlankMetadata } from "./blank-metadata.ts";
import { isGifCutShort } from "./containers/gif.ts";
import { animationHeader, decodeFile, metadataOf } from "./libvips.ts";
import type { Reader } from "./reader.ts";

export const gifReader: Reader = {
  async open(file, tools) {
    if (isGifCutShort(file)) throw cutShort();
    const metadata = await metadataOf(file);
    const header = { ...animationHeader("gif", metadata), graphic: true };
    return {
      header,
      decode: (request) => decodeFile(file, { header, request, tools }),
      stripped: () => withBlankMetadata(file, metadata),
    };
  },
};
