import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { damagedFile } from "../../errors.ts";
import type { Pixels } from "../../image/pixels.ts";
import type { MediaInput } from "../input.ts";
import type { MediaLimits } from "../limits.ts";
import type { Turn } from "../process/workshop.ts";
import { checkPicture, fileCutShort, isBroadcast, SHOW_DAMAGE, showsCut } from "./damage.ts";
import type { Facts, VideoTrack } from "./facts.ts";
import { decoderWithAlpha, rgbFilters } from "./filters.ts";
import { type OpenInput, runOn } from "./run.ts";

export interface Footage {
  input: MediaInput;
  facts: Facts;
  video: VideoTrack;
  limits: MediaLimits;
}

interface Attempt {
  pixels?: Pixels;
  /** The seconds of the frames that were decoded on the way. */
  seen: number[];
  stderr: string;
}

const FRAME_FILE = "frame.raw";
const TIMES_FILE = "times.txt";
/** How long before the wanted second each attempt begins. Without an index, a seek may land after its keyframe. */
const RUN_UPS = { indexed: [0, 5, 60, Infinity], broadcast: [2, 15, 120, Infinity] };
/** A picture that begins within this time of the sound differs only by the sound encoder's delay. */
const ENCODER_DELAY_SECONDS = 0.25;
/** At 29.97 frames a second, the frame of second 3 begins just after it. */
const MOST_LATENESS_SECONDS = 0.02;
/** An MPEG file's last frames may bear no time, so it can run on past its stated end. */
const UNSURE_END_SECONDS = 1;

/** The frame that shows at a second, or the last one. */
export async function frameAt(footage: Footage, second: number, turn: Turn): Promise<Pixels> {
  const { input, video } = footage;
  const wanted = momentOf(footage, second);
  for (const runUp of RUN_UPS[isBroadcast(input.type) ? "broadcast" : "indexed"]) {
    // Some files cannot be sought to their start.
    const from = second > 0 && wanted - runUp > video.start ? wanted - runUp : undefined;
    const { pixels, seen, stderr } = await attempt(footage, from, showingAt(footage, wanted), turn);
    const [first = Infinity, last] = [seen[0], seen.at(-1)];
    const ranOut = last === undefined || last < wanted;
    if (ranOut && showsCut(input.type, stderr)) throw fileCutShort();
    if (from !== undefined && first > wanted) continue;
    checkPicture(input.type, stderr);
    if (pixels) return pixels;
    const final = last === undefined ? undefined : await attempt(footage, from, beginningAt(footage, last), turn);
    if (final?.pixels) return final.pixels;
    break;
  }
  throw damagedFile("none of its frames can be decoded");
}

function momentOf({ input, facts, video }: Footage, second: number): number {
  const delay = video.start < ENCODER_DELAY_SECONDS ? video.start : 0;
  const lateness = Math.min(0.45 / video.rate, MOST_LATENESS_SECONDS);
  const end = facts.estimated ? undefined : (video.end ?? facts.duration);
  const isEndExact = end !== undefined && !isBroadcast(input.type);
  const latest = isEndExact ? end - lateness : (end ?? Infinity) + UNSURE_END_SECONDS;
  return Math.max(Math.min(second + delay + lateness, latest), video.start);
}

/** `fps` holds a frame until it has seen the next, so one that shows for long is found too. */
function showingAt({ facts }: Footage, second: number): string {
  return `fps=1:round=up:start_time=${(facts.start + second).toFixed(6)}`;
}

function beginningAt({ facts }: Footage, second: number): string {
  return `trim=start_pts=${Math.round((facts.start + second) * 1e6) - 1}`;
}

async function attempt(footage: Footage, from: number | undefined, choice: string, turn: Turn): Promise<Attempt> {
  const { input, facts, video, limits } = footage;
  const seek = from === undefined ? [] : ["-noaccurate_seek", "-ss", from.toFixed(6)];
  const filters = [
    // Some decoders show grey in place of the keyframe that they have missed.
    ...(from !== undefined && isBroadcast(input.type) ? ["select=key+selected_n"] : []),
    ...["settb=AVTB", "metadata=add:key=seen:value=1", `metadata=print:key=seen:file=${TIMES_FILE}`],
    ...[choice, "trim=end_frame=1", "setpts=0", ...rgbFilters(video, video)],
  ];
  await Promise.all([FRAME_FILE, TIMES_FILE].map((name) => Bun.write(join(turn.folder, name), "")));
  const argsOf = (open: OpenInput): string[] => [
    ...[...SHOW_DAMAGE, "-y", "-copyts", ...open(...decoderWithAlpha(video), ...seek)],
    ...["-map", `0:${video.index}`, "-vf", filters.join(), "-fps_mode", "passthrough", "-frames:v", "1"],
    ...["-threads", "1", "-f", "rawvideo", FRAME_FILE],
  ];
  const { stderr } = await runOn(input, turn, "ffmpeg", argsOf, limits);
  const times = await readFile(join(turn.folder, TIMES_FILE), "latin1");
  const seen = [...times.matchAll(/ pts:(-?\d+)/g)].map(([, pts]) => Number(pts) / 1e6 - facts.start);
  const data = await readFile(join(turn.folder, FRAME_FILE));
  const { width, height } = video;
  const channels = video.alpha ? 4 : 3;
  const isWhole = data.length === width * height * channels;
  return { pixels: isWhole ? { data, width, height, channels } : undefined, seen, stderr };
}
