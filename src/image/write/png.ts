import { isGrey, suitsPalette } from "./content.ts";
import { writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

export const pngWriter: Writer = {
  name: "PNG",
  longestSide: Infinity,
  browsers: "all",
  alpha: true,
  animation: false,
  profile: true,
  write: (picture, { lossless }, { settings, deadline }) =>
    writeWith(picture, deadline, (image) => {
      if (isGrey(picture)) image.toColourspace("b-w");
      const palette = suitsPalette(picture) && !lossless;
      const colours = palette ? { palette, effort: 4, dither: 0 } : { adaptiveFiltering: true };
      return image.png({ compressionLevel: settings.encoders.pngCompressionLevel, ...colours });
    }),
};
