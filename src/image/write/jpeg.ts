import { isGrey, needsFullChroma } from "./content.ts";
import { writeWith } from "./libvips.ts";
import { refineJpeg } from "./refined-jpeg.ts";
import type { Writer } from "./writer.ts";

export const jpegWriter: Writer = {
  name: "JPEG",
  longestSide: 65_500,
  browsers: "all",
  alpha: false,
  animation: false,
  profile: true,
  takesPendingResize: true,
  defaults: ({ jpegQuality }) => ({ quality: jpegQuality, lossless: false }),
  write: (picture, { quality }, { deadline }) =>
    writeWith(picture, deadline, (image) => {
      if (isGrey(picture)) image.toColourspace("b-w");
      return image.jpeg({ quality, chromaSubsampling: needsFullChroma(picture, quality) ? "4:4:4" : "4:2:0" });
    }),
  refine: refineJpeg,
};
