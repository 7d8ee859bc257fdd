import { timingOf, writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

const BEST_EFFORT = 6;

export const webpWriter: Writer = {
  name: "WebP",
  longestSide: 16_383,
  browsers: "some",
  alpha: true,
  animation: true,
  profile: true,
  halvesChroma: true,
  defaults: ({ webpQuality, webpLossless }) => ({ quality: webpQuality, lossless: webpLossless }),
  write: (picture, { quality, lossless }, { settings, deadline }) =>
    writeWith(picture, deadline, (image) =>
      image.webp({ quality, lossless, effort: settings.encoders.webpEffort, ...timingOf(picture) }),
    ),
  refine: (picture, { quality, lossless }, { deadline }) =>
    writeWith(picture, deadline, (image) =>
      image.webp({ quality, lossless, effort: BEST_EFFORT, smartDeblock: true, ...timingOf(picture) }),
    ),
};
