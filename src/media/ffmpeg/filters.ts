// Filter chains for `-vf`. ffmpeg itself turns the frames upright before them.
import type { Size } from "../../spec/shapes.ts";
import type { VideoTrack } from "./facts.ts";
import { THREADS } from "./memory.ts";

/** HDR's diffuse white, and the brightest light that is told apart from it. */
const WHITE_NITS = 203;
const PEAK_NITS = 1000;
/** Light up to this share of white is left as it is, and the rest is squeezed in above it. */
const KNEE = 0.5;
/** Without these, swscale shifts colours by a few levels. */
const SCALER_FLAGS = "flags=bicubic+accurate_rnd+full_chroma_int";
const TRANSFERS = { pq: "smpte2084", hlg: "arib-std-b67" };
const MATRIX_TAGS = { bt601: "smpte170m", bt709: "bt709", bt2020: "bt2020nc", smpte240m: "smpte240m" };

/** Marks frames as what `videoFilters` makes. Newer encoders take their tags from the frames. */
export const TAG_AS_BT709 = "setparams=range=tv:colorspace=bt709:color_primaries=bt709:color_trc=bt709:field_mode=prog";

/** What goes before the `-i` of a file whose video is decoded. */
export const DECODER_ARGS = ["-threads", String(THREADS)];

/** To progressive 8-bit BT.709 yuv420p of this size, in square pixels. */
export function videoFilters(track: VideoTrack, size: Size): string[] {
  const out = ":out_color_matrix=bt709:out_range=tv";
  return [...inOurColours(track, size, out), "format=yuv420p", "setsar=1", TAG_AS_BT709];
}

/** To RGB, or RGBA if the track has alpha, that is shown as sRGB. */
export function stillFilters(track: VideoTrack, size: Size): string[] {
  return [...inOurColours(track, size, ""), `format=${track.alpha ? "rgba" : "rgb24"}`];
}

/** yuv420p needs even sides. They are rounded down, so that nothing is enlarged. */
export function evenSize({ width, height }: Size): Size {
  return { width: Math.max(width - (width % 2), 2), height: Math.max(height - (height % 2), 2) };
}

function inOurColours(track: VideoTrack, { width, height }: Size, out: string): string[] {
  const { interlaced, matrix, hdr, gamut } = track;
  const progressive = interlaced ? ["bwdif=mode=send_frame"] : [];
  const scale = `scale=${width}:${height}:${SCALER_FLAGS}:in_color_matrix=${matrix}`;
  if (!hdr && !gamut) return [...progressive, scale + out];
  // Work in floats is slow, so it comes after the shrinking.
  const scaled = `${scale}:out_color_matrix=${matrix}:out_range=tv`;
  return [...progressive, scaled, ...narrowed(track), `scale=${SCALER_FLAGS}${out}`];
}

/** Brings wide colours and HDR's light into those of BT.709. */
function narrowed({ matrix, hdr, gamut = "bt709", alpha }: VideoTrack): string[] {
  const transfer = hdr ? TRANSFERS[hdr] : "bt709";
  const [yuv, rgb] = alpha ? ["yuva", "gbrap"] : ["yuv", "gbrp"];
  const toneMap = `tonemap=mobius:param=${KNEE}:peak=${(PEAK_NITS / WHITE_NITS).toFixed(2)}:desat=0`;
  const inLinearLight = [`zscale=t=linear:p=bt709:npl=${WHITE_NITS}`, `format=${rgb}f32le`, toneMap];
  return [
    `format=${yuv}444p16le`,
    // zscale fails on a frame that lacks any of these.
    `setparams=range=tv:colorspace=${MATRIX_TAGS[matrix]}:color_primaries=${gamut}:color_trc=${transfer}`,
    ...(hdr ? inLinearLight : []),
    "zscale=t=bt709:p=bt709:r=full",
    `format=${rgb}`,
  ];
}
