import { LONGEST_JPEG_SIDE } from "../jpeg-format.ts";
import { wholeView } from "../kernel/views.ts";
import { chromaOf } from "./content.ts";
import { writeJpegWith } from "./libvips.ts";
import { refineJpeg } from "./refined-jpeg.ts";
import type { Writer } from "./writer.ts";

export const jpegWriter: Writer = {
  name: "JPEG",
  longestSide: LONGEST_JPEG_SIDE,
  browsers: "all",
  alpha: false,
  animation: false,
  profile: true,
  halvesChroma: true,
  defaults: ({ jpegQuality }) => ({ quality: jpegQuality, lossless: false }),
  async write(picture, { quality }, { kernel, deadline }) {
    const { frames, profile, spec } = picture;
    const chroma = chromaOf(picture, quality);
    const work = { source: frames[0], view: wholeView(frames[0]) };
    // The kernel writes no metadata, and would make another grey of a coloured background.
    const needsLibvips = profile || spec.keepCopyright || (spec.grayscale && spec.background);
    const file = needsLibvips ? undefined : await kernel.jpeg(work, chroma, quality, deadline);
    return file ?? writeJpegWith(picture, chroma, { quality }, deadline);
  },
  refine: refineJpeg,
};
