// Estimates for `Order.bytes`.
import type { Size } from "../../spec/shapes.ts";
import type { VideoTrack } from "./facts.ts";

/** ffmpeg with its libraries, and the index of a long file. It is all that a probe or a sound takes. */
export const PROGRAM_BYTES = 80 * 2 ** 20;
/** Each thread holds frames of its own, and their number changes an encoder's bytes, so it is fixed. */
export const THREADS = 4;

const DECODED_FRAMES = 16;
const ENCODER_BYTES_PER_PIXEL = 130;
/** Three planes of floats, in each of three filters. */
const WIDE_COLOUR_BYTES_PER_PIXEL = 48;
const FILTER_BYTES_PER_PIXEL = 12;

/** For a run that decodes a track and filters it to this size. */
export function bytesToDecode(track: VideoTrack, size: Size): number {
  const { stored, bytesPerPixel, hdr, gamut } = track;
  const filters = hdr || gamut ? WIDE_COLOUR_BYTES_PER_PIXEL : FILTER_BYTES_PER_PIXEL;
  return Math.ceil(PROGRAM_BYTES + DECODED_FRAMES * bytesPerPixel * areaOf(stored) + filters * areaOf(size));
}

/** For a run that encodes video of this size, from a track or else from raw frames. */
export function bytesToEncode(size: Size, from?: VideoTrack): number {
  return (from ? bytesToDecode(from, size) : PROGRAM_BYTES) + ENCODER_BYTES_PER_PIXEL * areaOf(size);
}

function areaOf({ width, height }: Size): number {
  return width * height;
}
