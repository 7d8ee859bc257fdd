import { join } from "node:path";
import { damagedFile } from "../../errors.ts";
import type { AudioTrack } from "../ffmpeg/facts.ts";
import { type OpenInput, runOn } from "../ffmpeg/run.ts";
import type { MediaInput } from "../input.ts";
import type { Turn } from "../process/workshop.ts";
import type { Plan } from "./plan.ts";
import { SOUND_BITS } from "./rates.ts";
import { AAC_FRAME_SAMPLES, SAMPLE_RATE, type Span, secondsOf } from "./timeline.ts";

const FILE = "sound.aac";
const FRAME_SECONDS = AAC_FRAME_SAMPLES / SAMPLE_RATE;
/** AAC's frames overlap, so this many more are encoded on each side and then dropped. Without them a seam clicks. */
const MARGIN_FRAMES = 4;
/** The encoder's first frame comes before its input. */
const PRIMING_FRAMES = 1;
/** A seek goes by the picture, and the sound of that moment may lie earlier in the file. Decoders need a run-up too. */
const LEAD_SECONDS = 3;
/** A longer hole in the sound is filled with silence. */
const HOLE_SECONDS = 0.02;
/** Beyond this ffmpeg may know no layout to mix down from. */
const MOST_MIXED_CHANNELS = 8;
const ADTS_HEADER_BYTES = 7;
/** These time their sound in whole milliseconds, so a seek is off by some samples. */
const COARSELY_TIMED: MediaInput["type"][] = ["webm", "mkv", "weba", "mka", "flv", "wmv", "wma"];
const MOST_COUNTED = { seconds: 120, localBytes: 256 * 2 ** 20, remoteBytes: 8 * 2 ** 20 };

/** Encodes a segment's sound into the turn's folder. Gives the arguments that open it, at its time in the stream. */
export async function makeSound(
  input: MediaInput,
  { facts, timeline, limits }: Plan,
  track: AudioTrack,
  span: Span,
  turn: Turn,
): Promise<string[]> {
  const nearest = (frame: number): number => Math.round(secondsOf(timeline, frame) / FRAME_SECONDS);
  const first = nearest(span.first);
  const frames = Math.max(nearest(span.end) - first, 1);
  const from = timeline.origin + (first - MARGIN_FRAMES) * FRAME_SECONDS;
  const samples = (frames + 2 * MARGIN_FRAMES) * AAC_FRAME_SAMPLES;
  const counted = countsSamples(input, from, secondsOf(timeline, timeline.frames));
  const seek = counted ? 0 : Math.min(from, track.end ?? Infinity) - LEAD_SECONDS;
  const gapless = `aresample=async=1:min_hard_comp=${HOLE_SECONDS}`;
  const filters = [
    ...(track.channels > MOST_MIXED_CHANNELS ? ["pan=stereo|c0=c0|c1=c1"] : []),
    `aresample=${SAMPLE_RATE}:rematrix_maxval=1`,
    `aformat=sample_fmts=fltp:channel_layouts=${track.channels === 1 ? "mono" : "stereo"}`,
    `asetpts=PTS-(${Math.round((facts.start + from) * SAMPLE_RATE)})`,
    `atrim=end_pts=${samples}`,
    ...(counted ? [gapless] : []),
    "atrim=start_pts=0",
    `${gapless}:first_pts=0`,
    "apad",
    "asetpts=N/SR/TB",
    `atrim=end_sample=${samples}`,
  ];
  const argsOf = (open: OpenInput): string[] => [
    "-copyts",
    ...open(...seekArgs(seek)),
    ...["-map", `0:${track.index}`, "-af", filters.join(",")],
    ...["-c:a", "aac", "-b:a", String(SOUND_BITS), "-f", "adts", FILE],
  ];
  await runOn(input, turn, "ffmpeg", argsOf, limits);

  const path = join(turn.folder, FILE);
  const encoded = framesOf(Buffer.from(await Bun.file(path).arrayBuffer()));
  const kept = encoded.slice(PRIMING_FRAMES + MARGIN_FRAMES).slice(0, frames);
  if (kept.length < frames) throw damagedFile("its sound cannot be decoded");
  await Bun.write(path, Buffer.concat(kept));
  return ["-itsoffset", (first * FRAME_SECONDS).toFixed(6), "-f", "aac", "-i", FILE];
}

/** Decoding from the start finds the exact sample, for as far into a file as that is cheap. */
function countsSamples({ type, size, place }: MediaInput, second: number, duration: number): boolean {
  const mostBytes = "path" in place ? MOST_COUNTED.localBytes : MOST_COUNTED.remoteBytes;
  return COARSELY_TIMED.includes(type) && second <= MOST_COUNTED.seconds && (size * second) / duration <= mostBytes;
}

/** The filters do the exact cut, by the file's own timestamps. */
export function seekArgs(second: number): string[] {
  return second > 0 ? ["-noaccurate_seek", "-ss", second.toFixed(6)] : [];
}

/** Each ADTS header has the length of its frame, in 13 bits. */
function framesOf(adts: Buffer): Buffer[] {
  const frames: Buffer[] = [];
  for (let at = 0; at + ADTS_HEADER_BYTES <= adts.length; ) {
    const end = at + Math.max((adts.readUIntBE(at + 3, 3) >> 5) & 0x1fff, ADTS_HEADER_BYTES);
    frames.push(adts.subarray(at, end));
    at = end;
  }
  return frames;
}
