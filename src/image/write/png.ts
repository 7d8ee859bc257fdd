import { isGrey, suitsPalette } from "./content.ts";
import { openPicture } from "./libvips.ts";
import type { Writer } from "./writer.ts";

export const pngWriter: Writer = {
  name: "PNG",
  longestSide: Infinity,
  browsers: "all",
  alpha: true,
  animation: false,
  profile: true,
  write(picture, { lossless }, { settings, deadline }) {
    const image = openPicture(picture, deadline);
    if (isGrey(picture)) image.toColourspace("b-w");
    const colours =
      suitsPalette(picture) && !lossless ? { palette: true, effort: 4, dither: 0 } : { adaptiveFiltering: true };
    return image.png({ compressionLevel: settings.encoders.pngCompressionLevel, ...colours }).toBuffer();
  },
};
