import { ProxyError } from "../../errors.ts";
import type { Size } from "../../spec/shapes.ts";
import type { MediaLimits } from "../limits.ts";
import type { VideoTrack } from "./facts.ts";

/** Sound is padded to whole packets, so a clip that was cut at the limit is a little longer. */
export const GRACE_SECONDS = 0.25;
/** x264 refuses more. */
const LONGEST_SIDE = 16_384;

export function checkFrame(track: VideoTrack, { maxFramePixels }: MediaLimits): void {
  for (const size of [track.stored, track]) checkPixels("A frame", size, maxFramePixels, "MAX_VIDEO_PIXELS");
}

export function checkCover(size: Size, { maxFramePixels }: MediaLimits): void {
  checkPixels("The cover", size, maxFramePixels, "MAX_VIDEO_PIXELS");
}

/** Of one frame of a video that we make. */
export function checkResult(size: Size, { maxOutputPixels }: MediaLimits): void {
  checkPixels("The result", size, maxOutputPixels, "MAX_VIDEO_PIXELS, MAX_OUTPUT_PIXELS");
  if (Math.max(size.width, size.height) > LONGEST_SIDE)
    throw new ProxyError("too_large", `A side of a video may have ${LONGEST_SIDE} pixels at most`);
}

/** For a stream, or a sound that is converted. */
export function checkDuration(seconds: number | undefined, { maxSeconds }: MediaLimits): void {
  checkSeconds(seconds, maxSeconds, "MAX_DURATION");
}

/** For a video that becomes one file. */
export function checkConvertedDuration(seconds: number | undefined, { maxConvertedSeconds }: MediaLimits): void {
  checkSeconds(seconds, maxConvertedSeconds, "MAX_CONVERTED_DURATION", ". Use format=hls for a long video");
}

function checkSeconds(seconds: number | undefined, limit: number, setting: string, advice = ""): void {
  if (seconds === undefined || seconds <= limit + GRACE_SECONDS) return;
  throw new ProxyError("too_large", `The file lasts longer than the limit of ${limit} seconds (${setting})${advice}`);
}

function checkPixels(what: string, { width, height }: Size, limit: number, setting: string): void {
  if (width * height <= limit) return;
  throw new ProxyError("too_large", `${what} has ${width}x${height} pixels; the limit is ${limit} pixels (${setting})`);
}
