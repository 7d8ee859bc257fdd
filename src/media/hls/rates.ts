// What the encoders are held to, and so what the master playlist can promise before anything is made.
import type { Size } from "../../spec/shapes.ts";
import { DEFAULT_QUALITY } from "../ffmpeg/encoders.ts";
import type { Rendition } from "./ladder.ts";
import type { Plan } from "./plan.ts";
import { lengthOf, perSecondOf, SEGMENT_SECONDS } from "./timeline.ts";
import { MOST_ADDED_BYTES, PACKET_BYTES } from "./transport.ts";

export const SOUND_BITS = 128_000;

const FULL_HD = { pixels: 1920 * 1080, bits: 6_000_000 };
const LEAST_BITS = 150_000;
/** The AAC encoder keeps to its rate only on average, and each of its frames has a header. */
const SOUND_SLACK = 1.3;
/** Headers of packets, and x264's note of its settings. */
const MUXING = { share: 1.04, bytes: 1500 };
/** H.264's levels, with the macroblocks that each allows in a frame and in a second. */
const LEVELS = [
  { level: 31, inFrame: 3600, inSecond: 108_000 },
  { level: 40, inFrame: 8192, inSecond: 245_760 },
];
const HIGHEST_LEVEL = 42;

/** In a segment of so many seconds the picture takes at most `bits` for each, and `burst` more. */
export function capOf({ timeline, quality }: Plan, size: Size, seconds: number): { bits: number; burst: number } {
  const forSize = ((size.width * size.height) / FULL_HD.pixels) ** 0.75;
  const forRate = perSecondOf(timeline.rate) > 31 ? 1.5 : 1;
  const forQuality = 2 ** (((quality ?? DEFAULT_QUALITY) - DEFAULT_QUALITY) / 25);
  const bits = Math.round(Math.max(FULL_HD.bits * forSize * forRate * forQuality, LEAST_BITS));
  return { bits, burst: Math.round(bits * Math.max(seconds / SEGMENT_SECONDS, 0.5)) };
}

/** The most bits a second that any segment has. The shortest is the worst. */
export function bandwidthOf(plan: Plan, { size }: Rendition): number {
  const { timeline, facts } = plan;
  const seconds = Math.min(lengthOf(timeline, 0), lengthOf(timeline, timeline.segments - 1));
  const { bits, burst } = size ? capOf(plan, size, seconds) : { bits: 0, burst: 0 };
  const coded = bits + burst / seconds + (facts.audio ? SOUND_BITS * SOUND_SLACK : 0);
  // Each frame of the picture is padded to whole packets.
  const padding = (size ? PACKET_BYTES * perSecondOf(timeline.rate) : 0) + (MOST_ADDED_BYTES + MUXING.bytes) / seconds;
  return Math.ceil(coded * MUXING.share + 8 * padding);
}

export function levelOf({ timeline }: Plan, { width, height }: Size): number {
  const blocks = Math.ceil(width / 16) * Math.ceil(height / 16);
  const each = blocks * perSecondOf(timeline.rate);
  return LEVELS.find(({ inFrame, inSecond }) => blocks <= inFrame && each <= inSecond)?.level ?? HIGHEST_LEVEL;
}
