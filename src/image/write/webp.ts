import { costAt, memory, together } from "../cost/cost.ts";
import { timingOf, writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

const BEST_EFFORT = 6;
/** The encoder's memory grows with the file. */
const HIGHEST_LEAN_QUALITY = 82;

export const webpWriter: Writer = {
  name: "WebP",
  longestSide: 16_383,
  browsers: "some",
  alpha: true,
  animation: true,
  profile: true,
  halvesChroma: true,
  defaults: ({ webpQuality, webpLossless }) => ({ quality: webpQuality, lossless: webpLossless }),
  cost({ size, count, hasAlpha }, { quality, lossless }) {
    const lossy = quality > HIGHEST_LEAN_QUALITY ? 31 : 21;
    // Alpha is always lossless. A frame of an animation is tried in several ways.
    const frame = (lossless || hasAlpha ? 42 : lossy) + (count > 1 ? 24 : 0);
    const file = count > 1 ? 3 * (lossless ? 4 : hasAlpha ? 2 : 1) : 0;
    const all = costAt({ bytesPerPixel: file, msPerMegapixel: lossless ? 800 : hasAlpha ? 250 : 100 }, size, count);
    return together(memory(size.width * size.height * frame), all);
  },
  write: (picture, { quality, lossless }, { settings, deadline }) =>
    writeWith(picture, deadline, (image) =>
      image.webp({ quality, lossless, effort: settings.encoders.webpEffort, ...timingOf(picture) }),
    ),
  refine: (picture, { quality, lossless }, { deadline }) =>
    writeWith(picture, deadline, (image) =>
      image.webp({ quality, lossless, effort: BEST_EFFORT, smartDeblock: true, ...timingOf(picture) }),
    ),
};
