// Filter chains for `-vf`. ffmpeg itself turns the frames upright before them.
import type { Region, Size } from "../../spec/shapes.ts";
import type { VideoTrack } from "./facts.ts";
import { THREADS } from "./memory.ts";

/** HDR's diffuse white, and the brightest light that is told apart from it. */
const WHITE_NITS = 203;
const PEAK_NITS = 1000;
/** Light up to this share of white is left as it is, and the rest is squeezed in above it. */
const KNEE = 0.5;
/** Without these, swscale shifts colours by a few levels. */
const SCALER_FLAGS = "flags=bicubic+accurate_rnd+full_chroma_int";
const TO_BT709 = ":out_color_matrix=bt709:out_range=tv";
const ALPHA_DECODERS: Record<string, string> = { vp8: "libvpx", vp9: "libvpx-vp9" };
const TRANSFERS = { pq: "smpte2084", hlg: "arib-std-b67" };
const MATRIX_TAGS = { bt601: "smpte170m", bt709: "bt709", bt2020: "bt2020nc", smpte240m: "smpte240m" };

/** Marks frames as what `videoFilters` makes. Newer encoders take their tags from the frames. */
const TAG_AS_BT709 = "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=bt709:field_mode=prog";

const AS_VIDEO = ["format=yuv420p", "setsar=1", TAG_AS_BT709];

/** On several threads their decoder gives other pixels from run to run. */
const DECODED_ON_ONE_THREAD = ["theora", "vp3", "vp4"];

/** Follows frames in RGB, and ends as `videoFilters` does. */
export const RGB_TO_VIDEO = [`scale=${SCALER_FLAGS}${TO_BT709}`, ...AS_VIDEO];

/** What goes before the `-i` of a file whose video is decoded. Of the decoders for VP8 and VP9, only libvpx's read alpha. */
export function decoderWithAlpha({ codec, alpha }: VideoTrack): string[] {
  const decoder = alpha && ALPHA_DECODERS[codec];
  const threads = ["-threads", String(DECODED_ON_ONE_THREAD.includes(codec) ? 1 : THREADS)];
  return decoder ? [...threads, "-c:v", decoder] : threads;
}

/** To progressive 8-bit BT.709 yuv420p of this size, in square pixels. `part` is what to show, in shares of the frame. */
export function videoFilters(track: VideoTrack, size: Size, part?: Region): string[] {
  return [...inOurColours(track, size, part, TO_BT709), ...AS_VIDEO];
}

/** As `videoFilters`, but to RGB that is shown as sRGB, or RGBA if the track has alpha. */
export function rgbFilters(track: VideoTrack, size: Size, part?: Region): string[] {
  return [...inOurColours(track, size, part, ""), `format=${track.alpha ? "rgba" : "rgb24"}`];
}

/** yuv420p needs even sides. They are rounded down, so that nothing is enlarged. */
export function evenSize({ width, height }: Size): Size {
  return { width: Math.max(width - (width % 2), 2), height: Math.max(height - (height % 2), 2) };
}

function inOurColours(track: VideoTrack, { width, height }: Size, part: Region | undefined, out: string): string[] {
  const { interlaced, matrix, hdr, gamut } = track;
  const shown = [...(interlaced ? ["yadif=deint=interlaced"] : []), ...(part ? [cropTo(part)] : [])];
  const scale = `scale=${width}:${height}:${SCALER_FLAGS}:in_color_matrix=${matrix}`;
  if (!hdr && !gamut) return [...shown, scale + out];
  // Work in floats is slow, so it comes after the shrinking.
  const scaled = `${scale}:out_color_matrix=${matrix}:out_range=tv`;
  return [...shown, scaled, ...narrowed(track), `scale=${SCALER_FLAGS}${out}`];
}

function cropTo({ left, top, width, height }: Region): string {
  return `crop=ceil(iw*${width}):ceil(ih*${height}):iw*${left}:ih*${top}:exact=1`;
}

/** Brings wide colours and HDR's light into those of BT.709. */
function narrowed({ matrix, hdr, gamut, alpha }: VideoTrack): string[] {
  const transfer = hdr ? TRANSFERS[hdr] : "bt709";
  const [yuv, rgb] = alpha ? ["yuva", "gbrap"] : ["yuv", "gbrp"];
  const toneMap = `tonemap=mobius:param=${KNEE}:peak=${(PEAK_NITS / WHITE_NITS).toFixed(2)}:desat=0`;
  const inLinearLight = [`zscale=t=linear:p=bt709:npl=${WHITE_NITS}`, `format=${rgb}f32le`, toneMap];
  return [
    `format=${yuv}444p16le`,
    // zscale fails on a frame that lacks any of these.
    `setparams=range=tv:colorspace=${MATRIX_TAGS[matrix]}:color_primaries=${gamut ?? "bt709"}:color_trc=${transfer}`,
    ...(hdr ? inLinearLight : []),
    "zscale=t=bt709:p=bt709:r=full",
    `format=${rgb}`,
  ];
}
