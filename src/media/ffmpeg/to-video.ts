import { ProxyError } from "../../errors.ts";
import { checkAsked } from "../../image/limits.ts";
import type { VideoFormat } from "../../spec/media-types.ts";
import type { Spec } from "../../spec/spec.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import { checkConvertedDuration, checkFrame, checkResult } from "./checks.ts";
import { type Conversion, convert } from "./convert.ts";
import { checkVideoReadable } from "./damage.ts";
import { videoFileArgs } from "./encoders.ts";
import type { Facts } from "./facts.ts";
import { decoderWithAlpha } from "./filters.ts";
import { framingOf } from "./framing.ts";
import { bytesToEncode } from "./memory.ts";
import { soundArgs } from "./sound.ts";

/** Every frame keeps its own time, on a clock that suits the usual rates. None is repeated to fill a pause. */
const OWN_TIMES = ["-fps_mode", "vfr", "-enc_time_base:v", "1/90000"];

const HONOURED: (keyof Spec)[] = [
  ...(["width", "height", "aspect", "share", "keepsShape", "adaptive", "stretch", "density", "fit"] as const),
  ...(["enlarge", "boxWithinSource", "mostScale", "neverShrinks", "least", "within", "halvesToEven"] as const),
  ...(["position", "focus", "focalPixel", "offset", "extend", "padding", "background", "flatten"] as const),
  ...(["rotate", "flip", "flop", "quality", "mostPixels", "limits"] as const),
];
/** They concern only picture files, and dialects and the server add them unasked. */
const IDLE: (keyof Spec)[] = [
  ...(["fresh", "kernel", "format", "offers", "portable", "progressive", "qualities", "indexed", "padLast"] as const),
  ...(["embedded", "ignoreOrientation", "mostFrames", "keepCopyright", "keepIcc", "maxBytesIsWish"] as const),
];
/** What a URL calls the fields that it does not call by their own names. */
const SPOKEN: Partial<Record<keyof Spec, string>> = {
  tilt: "rotate by other than quarter turns",
  keepsFrame: "rotate within the frame",
  maxBytes: "max_bytes",
  firstFrame: "anim=0",
  info: "a JSON answer",
  infoShape: "a JSON answer",
  card: "type=og",
  before: "a chain of steps",
  relativeBlur: "blur",
  padWith: "padding that is not a colour",
  cut: "a crop",
  inset: "a crop",
  window: "a crop",
};

/** Writes the file at `to`. Of the spec it takes what `refuseForVideo` lets through. */
export async function toVideo(
  input: MediaInput,
  facts: Facts,
  format: VideoFormat,
  spec: Spec,
  to: string,
  tools: MediaTools,
): Promise<void> {
  const { video, audio } = facts;
  const { limits } = tools;
  checkVideoReadable(facts);
  if (!video) throw new ProxyError("unsupported_format", `A sound cannot become ${format}: ask for an audio format`);
  checkFrame(video, limits);
  checkAsked(video, 1, spec.limits ?? {});
  const { size, filters } = framingOf(video, spec);
  checkResult(size, limits);
  const conversion: Conversion = {
    tracks: audio ? [video, audio] : [video],
    inputArgs: decoderWithAlpha(video),
    outputArgs: [
      ...["-vf", filters.join(), ...OWN_TIMES],
      ...(audio ? soundArgs(format === "mp4" ? "aac" : "opus", audio, spec.quality) : []),
      ...videoFileArgs(format, spec.quality),
    ],
    bytes: bytesToEncode(size, video),
    mostSeconds: limits.maxConvertedSeconds,
    checkSeconds: (seconds) => checkConvertedDuration(seconds, limits),
  };
  await convert(input, facts, conversion, to, tools);
}

/** A 400 that names any option which a video cannot have. */
export function refuseForVideo(spec: Spec): void {
  const { position, padWith } = spec;
  const fields = Object.keys(spec) as (keyof Spec)[];
  const refused = fields
    .filter((field) => spec[field] !== undefined && spec[field] !== false)
    .filter((field) => !HONOURED.includes(field) && !IDLE.includes(field))
    .filter((field) => field !== "padWith" || padWith !== "clear")
    .map((field) => SPOKEN[field] ?? field);
  if (typeof position === "string") refused.push(`position=${position}`);
  if (refused.length === 0) return;
  const names = [...new Set(refused)].join(", ");
  throw new ProxyError("bad_option", `A video takes the size options, quarter turns, flips and q, but not: ${names}`);
}
