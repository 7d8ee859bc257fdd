import { costAt, together } from "../cost/cost.ts";
import { QUANTISER, timingOf, writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

export const gifWriter: Writer = {
  name: "GIF",
  longestSide: 65_535,
  browsers: "all",
  alpha: true,
  animation: true,
  profile: false,
  cost: ({ size, count }) =>
    together(
      costAt({ ...QUANTISER, msPerMegapixel: 0 }, size),
      costAt({ ...QUANTISER, bytesPerPixel: 3 }, size, count),
    ),
  write: (picture, _quality, { deadline }) =>
    writeWith(picture, deadline, (image) => image.gif({ effort: 4, keepDuplicateFrames: true, ...timingOf(picture) })),
};
