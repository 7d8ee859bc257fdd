import { damagedFile } from "../../errors.ts";
import type { MediaInput } from "../input.ts";
import type { MediaLimits } from "../limits.ts";
import type { Turn } from "../process/workshop.ts";
import type { MediaTools } from "../tools.ts";
import type { Facts } from "./facts.ts";
import { PROGRAM_BYTES } from "./memory.ts";
import { progressOf, REPORT_PROGRESS } from "./progress.ts";
import { runOn } from "./run.ts";
import { failureOf } from "./run-failure.ts";
import { tidyTags } from "./tags.ts";
import { asShown, positive, type Stream, tracksOf } from "./tracks.ts";

interface Report {
  format?: { format_name?: string; start_time?: string; duration?: string; tags?: Record<string, string> };
  streams?: Stream[];
  packets?: { side_data_list?: { side_data_type?: string }[] }[];
}

/** The largest files that are read through to find a duration which they do not state. */
const MOST_MEASURED_BYTES = { local: 1024 * 2 ** 20, remote: 16 * 2 ** 20 };
/** Only they show that an MP4 is encrypted. */
const FIRST_PACKETS = ["-show_packets", "-read_intervals", "%+#4"];

export function probe(input: MediaInput, { workshop, limits, abandoned }: MediaTools): Promise<Facts> {
  return workshop.take({ purpose: "probe", bytes: PROGRAM_BYTES, abandoned }, async (turn) => {
    // Only a warning tells that a duration is a guess.
    const args = ["-v", "warning", "-show_format", "-show_streams", ...FIRST_PACKETS, "-of", "json=compact=1"];
    const ended = await runOn(input, turn, "ffprobe", (open) => [...args, ...open()], limits);
    const facts = factsOf(parsed(ended.stdout), ended.stderr.includes("Estimating duration from bitrate"));
    // Such a frame leaves its track with no size, and the file would pass for a sound.
    if (!facts.video && !facts.cover && ended.stderr.includes("max pixel count")) throw failureOf(ended);
    if (!facts.video && !facts.audio) throw damagedFile("it has no picture or sound that can be decoded");
    const isCheap = input.size <= MOST_MEASURED_BYTES["path" in input.place ? "local" : "remote"];
    return (facts.duration && !facts.estimated) || !isCheap ? facts : measured(input, facts, turn, limits);
  });
}

function parsed(stdout: Buffer): Report {
  try {
    return JSON.parse(stdout.toString());
  } catch {
    throw damagedFile("it has too many tracks or tags");
  }
}

function factsOf({ format = {}, streams = [], packets = [] }: Report, fromBitRate: boolean): Facts {
  const notes = packets.flatMap(({ side_data_list = [] }) => side_data_list);
  if (notes.some(({ side_data_type }) => side_data_type === "Encryption info")) throw damagedFile("it is encrypted");
  const start = Number(format.start_time) || 0;
  const tracks = tracksOf(format.format_name === "avi" ? streams.map(asShown) : streams, start);
  const { video, audio } = tracks;
  // Ogg keeps a file's tags on a track.
  const tagged =
    format.format_name === "ogg" ? streams.find(({ index }) => index === (audio ?? video)?.index) : undefined;
  const duration = positive(format.duration);
  // In these, writers disagree on whether a duration counts from 0 or from the first timestamp.
  const estimated = fromBitRate || (start > 1 && /matroska|flv|asf|ogg|mov/.test(format.format_name ?? ""));
  return { duration, estimated: estimated || undefined, start, ...tracks, tags: tidyTags(format.tags, tagged?.tags) };
}

/** Passes over every packet, and decodes none. */
async function measured(input: MediaInput, facts: Facts, turn: Turn, limits: MediaLimits): Promise<Facts> {
  const { video, audio } = facts;
  const maps = [video, audio].flatMap((track) => (track ? ["-map", `0:${track.index}`] : []));
  const args = [...maps, "-c", "copy", ...REPORT_PROGRESS, "-f", "null", "-"];
  const { stdout } = await runOn(input, turn, "ffmpeg", (open) => [...open(), ...args], limits);
  const { seconds, frames } = progressOf(stdout);
  if (!seconds) return facts;
  const rate = frames > 1 ? (frames - 1) / seconds : undefined;
  return {
    ...facts,
    duration: seconds,
    estimated: undefined,
    video: video && { ...video, rate: video.baseRate ? video.rate : (rate ?? video.rate), end: undefined },
    audio: audio && { ...audio, end: undefined },
  };
}
