import { costAt } from "../cost/cost.ts";
import { writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

export const tiffWriter: Writer = {
  name: "TIFF",
  longestSide: Infinity,
  browsers: "none",
  alpha: true,
  animation: false,
  profile: true,
  cost: ({ size, hasAlpha }) => costAt({ bytesPerPixel: hasAlpha ? 8 : 6, msPerMegapixel: 60 }, size),
  write: (picture, _quality, { deadline }) =>
    writeWith(picture, deadline, (image) => image.tiff({ compression: "deflate" })),
};
