import { ProxyError } from "../../errors.ts";
import type { AudioFormat } from "../../spec/media-types.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import { checkDuration } from "./checks.ts";
import { type Conversion, convert } from "./convert.ts";
import { BARE_OUTPUT } from "./encoders.ts";
import type { AudioTrack, Facts } from "./facts.ts";
import { PROGRAM_BYTES } from "./memory.ts";
import { soundArgs } from "./sound.ts";

const CONTAINERS: Record<AudioFormat, string> = {
  mp3: "-f mp3 -id3v2_version 3",
  m4a: "-f ipod -movflags +faststart",
  aac: "-f adts",
  opus: "-f opus",
  ogg: "-f ogg",
  flac: "-f flac",
  wav: "-f wav",
};
const KEPT_TAGS = [
  "title",
  "artist",
  "album",
  "album_artist",
  "composer",
  "genre",
  "track",
  "disc",
  "date",
  "copyright",
];
const LARGEST_PLAIN_WAV_BYTES = 4e9;

/** Writes the file at `to`. */
export async function toAudio(
  input: MediaInput,
  facts: Facts,
  format: AudioFormat,
  quality: number | undefined,
  to: string,
  tools: MediaTools,
): Promise<void> {
  const { audio, tags } = facts;
  const { limits } = tools;
  if (!audio) throw new ProxyError("damaged_image", "The file has no sound");
  const conversion: Conversion = {
    tracks: [audio],
    inputArgs: [],
    outputArgs: [
      ...soundArgs(format, audio, quality),
      ...BARE_OUTPUT,
      ...KEPT_TAGS.flatMap((name) => (tags[name] ? ["-metadata", `${name}=${tags[name]}`] : [])),
      ...CONTAINERS[format].split(" "),
      ...(format === "wav" && outgrowsWav(audio, facts.duration ?? limits.maxSeconds) ? ["-rf64", "auto"] : []),
    ],
    bytes: PROGRAM_BYTES,
    mostSeconds: limits.maxSeconds,
    checkSeconds: (seconds) => checkDuration(seconds, limits),
  };
  await convert(input, facts, conversion, to, tools);
}

function outgrowsWav({ channels, sampleRate, deep }: AudioTrack, seconds: number): boolean {
  return seconds * sampleRate * channels * (deep ? 3 : 2) > LARGEST_PLAIN_WAV_BYTES;
}
