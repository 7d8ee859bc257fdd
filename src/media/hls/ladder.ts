import type { Size } from "../../spec/shapes.ts";
import { checkResult } from "../ffmpeg/checks.ts";
import { evenSize } from "../ffmpeg/filters.ts";
import type { MediaLimits } from "../limits.ts";

/** One of a stream's qualities. Without a size it is sound alone. */
export interface Rendition {
  name: string;
  size?: Size;
}

/** The long and the short side of the box that each lies in, whichever way up the video is. */
const RUNGS = [
  [1920, 1080],
  [1280, 720],
  [854, 480],
] as const;
/** A video that was cropped by a few pixels still fills its rung, at its own size. */
const NEARLY = 1.02;

/** Largest first. None is larger than the source or the cap. */
export function ladderOf(source: Size | undefined, cap: Partial<Size>, limits: MediaLimits): Rendition[] {
  if (!source) return [{ name: "sound" }];
  const { width, height } = source;
  const { width: mostWidth = Infinity, height: mostHeight = Infinity } = cap;
  const scaled = (scale: number): Size => {
    const side = (length: number): number => Math.min(2 * Math.round((length * scale) / 2), length);
    return evenSize({ width: side(width), height: side(height) });
  };
  const fits = (size: Size): boolean =>
    size.width <= mostWidth && size.height <= mostHeight && size.width * size.height <= limits.maxOutputPixels;

  const rungs = RUNGS.flatMap(([long, short]) => {
    const scale = Math.min(long / Math.max(width, height), short / Math.min(width, height));
    return scale <= NEARLY && fits(scaled(scale)) ? [{ name: `${short}p`, size: scaled(scale) }] : [];
  });
  if (rungs.length > 0) return rungs;

  const own = scaled(Math.min(1, mostWidth / width, mostHeight / height));
  const size = evenSize({ width: Math.min(own.width, mostWidth), height: Math.min(own.height, mostHeight) });
  checkResult(size, limits);
  return [{ name: `${Math.min(size.width, size.height)}p`, size }];
}
