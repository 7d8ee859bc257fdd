import { timingOf, writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

export const gifWriter: Writer = {
  name: "GIF",
  longestSide: 65_535,
  browsers: "all",
  alpha: true,
  animation: true,
  profile: false,
  write: (picture, _quality, { deadline }) =>
    writeWith(picture, deadline, (image) => image.gif({ effort: 4, keepDuplicateFrames: true, ...timingOf(picture) })),
};
