import { join } from "node:path";
import { damagedFile } from "../../errors.ts";
import type { Size } from "../../spec/shapes.ts";
import { fileCutShort, isBroadcast, showsCut } from "../ffmpeg/damage.ts";
import { h264Args } from "../ffmpeg/encoders.ts";
import type { VideoTrack } from "../ffmpeg/facts.ts";
import { decoderWithAlpha } from "../ffmpeg/filters.ts";
import { framingOf } from "../ffmpeg/framing.ts";
import { type OpenInput, runOn } from "../ffmpeg/run.ts";
import type { MediaInput } from "../input.ts";
import type { Turn } from "../process/workshop.ts";
import type { Plan } from "./plan.ts";
import { capOf, levelOf } from "./rates.ts";
import { seekArgs } from "./sound.ts";
import { perSecondOf, type Span, secondsOf } from "./timeline.ts";

export interface Cut {
  plan: Plan;
  track: VideoTrack;
  size: Size;
  span: Span;
}

/** The time of each frame that was decoded. */
const LOG = "frames.txt";
/** How far before the segment each try starts. In a file with no index, a seek lands after its key frame. */
const LEADS_SECONDS = [0, 3, 12, 60, Infinity];
/** Where a rate is halved, every other frame lies midway between two places. This sends them all the same way. */
const NUDGE_FRAMES = 0.1;
/** Below this rate, frames out of order would hold the picture back for long. */
const LEAST_RATE_TO_REORDER = 10;

/** Encodes a segment's picture. The rest of the command is given: further inputs, and where it all goes. */
export async function makePicture(
  input: MediaInput,
  cut: Cut,
  { inputs, output }: { inputs: string[]; output: string[] },
  turn: Turn,
): Promise<void> {
  const { plan, track, span } = cut;
  const { timeline } = plan;
  const [begins, frame] = [secondsOf(timeline, span.first), secondsOf(timeline, 1)];
  // A little late, so as to find a key frame whose time was rounded up.
  const target = Math.min(timeline.origin + begins + frame / 4, track.end ?? Infinity);
  for (const lead of LEADS_SECONDS.slice(isBroadcast(input.type) ? 1 : 0)) {
    const seek = target - lead > track.start + frame ? target - lead : 0;
    const argsOf = (open: OpenInput): string[] => [
      ...["-y", "-copyts"],
      // New filters for a new frame size would start the segment over.
      ...open(...decoderWithAlpha(track), "-reinit_filter", "0", ...seekArgs(seek)),
      ...inputs,
      ...["-map", `0:${track.index}`, "-vf", filtersOf(cut, seek > 0).join(",")],
      ...encoderArgs(cut),
      ...output,
    ];
    const { stderr } = await runOn(input, turn, "ffmpeg", argsOf, plan.limits);
    const times = await decodedTimes(turn);
    if (showsCut(input.type, stderr) && (times.at(-1) ?? -Infinity) < begins) throw fileCutShort();
    // If decoding began too late, a later frame has stood in for those before it.
    if ((times[0] ?? Infinity) < (seek > 0 ? begins + frame / 2 : Infinity)) return;
    if (seek === 0) break;
  }
  throw damagedFile("its picture cannot be decoded");
}

function filtersOf({ plan: { facts, timeline }, track, size, span }: Cut, afterSeek: boolean): string[] {
  const rate = timeline.rate.join("/");
  return [
    // Some decoders give grey frames until the first key frame.
    ...(afterSeek ? ["select=key+selected_n"] : []),
    "settb=AVTB",
    `setpts=PTS-(${Math.round(1e6 * (facts.start + timeline.origin - secondsOf(timeline, NUDGE_FRAMES)))})`,
    "metadata=mode=add:key=seen:value=1",
    `metadata=mode=print:key=seen:file=${LOG}`,
    `fps=${rate}:eof_action=pass`,
    // The last frame stays while the sound goes on, and the first is shown until the picture begins.
    "tpad=stop=-1:stop_mode=clone",
    `fps=${rate}:start_time=${secondsOf(timeline, span.first).toFixed(6)}`,
    `trim=end_pts=${span.end}`,
    ...framingOf(track, { ...size, fit: "fill", enlarge: true }).filters,
  ];
}

function encoderArgs({ plan, size, span }: Cut): string[] {
  const { bits, burst } = capOf(plan, size, secondsOf(plan.timeline, span.end - span.first));
  return [
    ...h264Args(plan.quality),
    ...["-maxrate", bits, "-bufsize", burst, "-level:v", levelOf(plan, size)].map(String),
    ...(perSecondOf(plan.timeline.rate) < LEAST_RATE_TO_REORDER ? ["-bf", "0"] : []),
    ...["-fps_mode", "passthrough"],
  ];
}

async function decodedTimes({ folder }: Turn): Promise<number[]> {
  const log = Bun.file(join(folder, LOG));
  const text = (await log.exists()) ? await log.text() : "";
  return [...text.matchAll(/ pts:(-?\d+)/g)].map(([, microseconds]) => Number(microseconds) / 1e6);
}
