import type { Spec } from "../../spec/spec.ts";
import { checkDuration, checkFrame } from "../ffmpeg/checks.ts";
import { checkVideoReadable } from "../ffmpeg/damage.ts";
import type { Facts } from "../ffmpeg/facts.ts";
import type { MediaLimits } from "../limits.ts";
import { ladderOf, type Rendition } from "./ladder.ts";
import { secondsOf, type Timeline, timelineOf } from "./timeline.ts";

/** All that playlists and segments must agree on. It follows from the facts and the URL, so nothing stores it. */
export interface Plan {
  facts: Facts;
  timeline: Timeline;
  renditions: Rendition[];
  quality?: number;
  limits: MediaLimits;
}

/** A file past a limit is a 422. */
export function planOf(facts: Facts, { width, height, quality }: Spec, limits: MediaLimits): Plan {
  if (!facts.video) checkVideoReadable(facts);
  else checkFrame(facts.video, limits);
  const timeline = timelineOf(facts);
  checkDuration(secondsOf(timeline, timeline.frames), limits);
  return { facts, timeline, renditions: ladderOf(facts.video, { width, height }, limits), quality, limits };
}
