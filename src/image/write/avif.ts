import { needsFullChroma } from "./content.ts";
import { writeWith } from "./libvips.ts";
import type { Writer } from "./writer.ts";

/** The Rust image-proxy's AVIF quality against sharp's, matched by quantizer. */
const QUALITY_SCALE: [theirs: number, sharps: number][] = [
  [1, 1],
  [50, 37],
  [75, 50],
  [85, 60],
  [100, 100],
];
const EFFORT_BY_SPEED = [6, 5, 4, 3, 2, 1, 1, 0, 0, 0];

export const avifWriter: Writer = {
  name: "AVIF",
  longestSide: 16_384,
  browsers: "some",
  alpha: true,
  animation: false,
  profile: true,
  defaults: ({ avifQuality }) => ({ quality: avifQuality, lossless: false }),
  write(picture, { quality, lossless }, { settings, deadline }) {
    const fullChroma = lossless || picture.header.graphic || needsFullChroma(picture, quality);
    const chromaSubsampling = fullChroma ? "4:4:4" : "4:2:0";
    const effort = EFFORT_BY_SPEED[settings.encoders.avifSpeed - 1];
    return writeWith(picture, deadline, (image) =>
      image.avif({ quality: sharpAvifQuality(quality), lossless, effort, chromaSubsampling }),
    );
  },
};

export function sharpAvifQuality(quality: number): number {
  const above = Math.max(
    1,
    QUALITY_SCALE.findIndex(([theirs]) => theirs >= quality),
  );
  const [[from, low], [to, high]] = QUALITY_SCALE.slice(above - 1) as [[number, number], [number, number]];
  return Math.round(low + ((high - low) * (quality - from)) / (to - from));
}
