import type { VideoFormat } from "../../spec/media-types.ts";
import { onScale, type QualityScale } from "../../spec/quality.ts";
import { THREADS } from "./memory.ts";

export const DEFAULT_QUALITY = 75;
/** A CRF of 0 would make H.264 lossless, in a profile that browsers cannot play. */
const H264_CRF: QualityScale = [
  [1, 45],
  [50, 29],
  [75, 23],
  [100, 14],
];
const VP9_CRF: QualityScale = [
  [1, 63],
  [50, 43],
  [75, 34],
  [100, 15],
];
const BT709_TAGS = "-colorspace bt709 -color_primaries bt709 -color_trc bt709 -color_range tv".split(" ");

/** No tags or chapters of the source, and no version or random id, so that one input always gives the same bytes. */
export const BARE_OUTPUT = "-map_metadata -1 -map_chapters -1 -fflags +bitexact -flags +bitexact".split(" ");

/** For frames in BT.709 yuv420p. */
export function h264Args(quality = DEFAULT_QUALITY): string[] {
  const crf = onScale(H264_CRF, quality);
  return [...`-c:v libx264 -preset veryfast -profile:v high -crf ${crf} -threads ${THREADS}`.split(" "), ...BT709_TAGS];
}

/** As `h264Args`. libvpx's default speed is many times slower. */
export function vp9Args(quality = DEFAULT_QUALITY): string[] {
  const speed = `-deadline realtime -cpu-used 6 -row-mt 1 -threads ${THREADS}`;
  return [...`-c:v libvpx-vp9 -crf ${onScale(VP9_CRF, quality)} -b:v 0 -g 240 ${speed}`.split(" "), ...BT709_TAGS];
}

/** The video encoder and the container of a whole file. Only the file's name has to follow. */
export function videoFileArgs(format: VideoFormat, quality?: number): string[] {
  const args = format === "mp4" ? [...h264Args(quality), "-movflags", "+faststart"] : vp9Args(quality);
  return [...args, ...BARE_OUTPUT, "-f", format];
}
