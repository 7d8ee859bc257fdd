import { isGrey, needsFullChroma } from "./content.ts";
import { writeWith } from "./libvips.ts";
import type { Picture, Quality, WriteTools } from "./writer.ts";

/** Progressive scans hold the same coefficients in fewer bytes. */
export function refineJpeg(picture: Picture, { quality }: Quality, { deadline }: WriteTools): Promise<Buffer> {
  return writeWith(picture, deadline, (image) => {
    if (isGrey(picture)) image.toColourspace("b-w");
    const chromaSubsampling = needsFullChroma(picture, quality) ? "4:4:4" : "4:2:0";
    return image.jpeg({ quality, chromaSubsampling, optimiseScans: true });
  });
}
