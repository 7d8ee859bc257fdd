import { embeddedColour } from "../colour/source-colour.ts";
import { stripWebp } from "./containers/webp.ts";
import { animationHeader, decodeFile, metadataOf } from "./libvips.ts";
import type { Reader } from "./reader.ts";

export const webpReader: Reader = {
  async open(file, { profiles, deadline }) {
    const metadata = await metadataOf(file);
    const header = animationHeader("webp", metadata, await embeddedColour(metadata, profiles));
    return {
      header,
      decode: (request) => decodeFile(file, { header, request, deadline }),
      stripped: () => stripWebp(file),
    };
  },
};
