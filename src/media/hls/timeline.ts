// Every segment is cut from one even grid of frames, so segments that are made apart still meet exactly.
import { damagedFile } from "../../errors.ts";
import type { Facts, VideoTrack } from "../ffmpeg/facts.ts";

/** So many frames in so many seconds, both whole. */
export type Rate = readonly [frames: number, seconds: number];

export interface Timeline {
  rate: Rate;
  /** The second of the file at which the first frame lies. */
  origin: number;
  frames: number;
  framesInSegment: number;
  segments: number;
}

/** The frames from `first` up to `end`, which is the next segment's first. */
export interface Span {
  first: number;
  end: number;
}

export const SEGMENT_SECONDS = 4;
export const SAMPLE_RATE = 48_000;
export const AAC_FRAME_SAMPLES = 1024;

/** Tracks that begin or end within this of each other are taken to do so together. */
const SLIGHT_SECONDS = 0.25;
const MOST_RATE = 60;
/** What a video of uneven frames is shown at. */
const EVEN_RATE = 30;
const USUAL_RATES = [24, 25, 30, 48, 50, 60];

export function timelineOf(facts: Facts): Timeline {
  const { video } = facts;
  const rate: Rate = video ? rateOf(video) : [SAMPLE_RATE, AAC_FRAME_SAMPLES];
  const perSecond = perSecondOf(rate);
  // The grid goes through the picture's first frame. Otherwise frames might lie between two places, and jitter.
  const start = video?.start ?? 0;
  const origin = start < SLIGHT_SECONDS ? start : start - Math.round(start * perSecond) / perSecond;
  const frames = Math.max(Math.round((endOf(facts) - origin) * perSecond), 1);
  const framesInSegment = Math.round(SEGMENT_SECONDS * perSecond);
  // A rest of under half a segment joins the one before it.
  return { rate, origin, frames, framesInSegment, segments: Math.max(Math.round(frames / framesInSegment), 1) };
}

export function spanOf({ frames, framesInSegment, segments }: Timeline, index: number): Span {
  return { first: index * framesInSegment, end: index === segments - 1 ? frames : (index + 1) * framesInSegment };
}

export function secondsOf({ rate }: Timeline, frames: number): number {
  return frames / perSecondOf(rate);
}

export function lengthOf(timeline: Timeline, index: number): number {
  const { first, end } = spanOf(timeline, index);
  return secondsOf(timeline, end - first);
}

export function perSecondOf([frames, seconds]: Rate): number {
  return frames / seconds;
}

function endOf({ duration, video, audio }: Facts): number {
  if (duration === undefined) throw damagedFile("it does not say how long it is, which a stream needs");
  const end = Math.min(duration, Math.max(...[video, audio].map((track) => (track ? (track.end ?? duration) : 0))));
  // Sound is padded to whole packets, which is no reason to repeat the last frame.
  return video?.end !== undefined && Math.abs(end - video.end) < SLIGHT_SECONDS ? video.end : end;
}

function rateOf({ rate, baseRate = rate }: VideoTrack): Rate {
  const isEven = isNear(rate, baseRate) || USUAL_RATES.some((usual) => isNear(rate, usual));
  const [frames, seconds] = asFraction(isEven ? rate : evenedRate(rate, baseRate));
  const perSecond = frames / seconds;
  if (perSecond < 1) return [1, 1];
  return [frames, seconds * Math.ceil(perSecond / MOST_RATE)];
}

/** Its busiest stretches decide, as the average of a screen recording may be one frame a second. */
function evenedRate(average: number, base: number): number {
  const isBelievable = base >= average && USUAL_RATES.some((usual) => isNear(base, usual));
  if (isBelievable) return base;
  return average > 1.05 * EVEN_RATE ? MOST_RATE : EVEN_RATE;
}

/** It takes 29.97 for 30. */
function isNear(rate: number, other: number): boolean {
  return Math.abs(rate / other - 1) < 0.002;
}

/** A container's clock makes an average rate a little off. */
function asFraction(rate: number): Rate {
  const whole = Math.round(rate);
  const isNtsc = whole >= 10 && Math.abs(rate - whole / 1.001) < whole / 3000;
  if (isNtsc) return [1000 * whole, 1001];
  return Math.abs(rate - whole) < whole / 1500 ? [whole, 1] : [Math.max(Math.round(1000 * rate), 1), 1000];
}
