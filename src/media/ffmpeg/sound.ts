import type { AudioFormat } from "../../spec/media-types.ts";
import { onScale, type QualityScale } from "../../spec/quality.ts";
import { DEFAULT_QUALITY } from "./encoders.ts";
import type { AudioTrack } from "./facts.ts";

const QUALITY_STOPS = [1, 50, 75, 100];
/** For two channels, at each of those qualities. */
const KILOBITS = { mp3: [32, 128, 192, 320], aac: [32, 96, 128, 256], opus: [16, 64, 96, 192] };
const VORBIS_LEVELS = [0, 3, 5, 9];
const MONO_SHARE = 2 / 3;
/** MP3 and AAC both have these. */
const SAMPLE_RATES = [8000, 11_025, 12_000, 16_000, 22_050, 24_000, 32_000, 44_100, 48_000];
/** Beyond this ffmpeg may know no layout to mix down from, and FLAC has no room. */
const MOST_CHANNELS = 8;

/** The encoder of a format, with the channels and the sample rate that it can take. */
export function soundArgs(format: AudioFormat, track: AudioTrack, quality = DEFAULT_QUALITY): string[] {
  const { channels, sampleRate, deep } = track;
  const fewer = channels > MOST_CHANNELS ? ["-af", inPairs(channels)] : [];
  const lossy = (encoder: string, rate = SAMPLE_RATES.find((each) => each >= sampleRate) ?? 48_000): string[] => [
    ...fewer,
    ...`-c:a ${encoder} -ac ${Math.min(channels, 2)} -ar ${rate}`.split(" "),
  ];
  const bitRate = (stops: number[]): string[] => {
    return ["-b:a", `${Math.round(atQuality(stops, quality) * (channels === 1 ? MONO_SHARE : 1))}k`];
  };
  switch (format) {
    case "mp3":
      return [...lossy("libmp3lame"), ...bitRate(KILOBITS.mp3)];
    case "m4a":
    case "aac":
      return [...lossy("aac"), ...bitRate(KILOBITS.aac)];
    case "opus":
      return [...lossy("libopus", 48_000), ...bitRate(KILOBITS.opus)];
    case "ogg":
      return [...lossy("libvorbis"), "-q:a", String(atQuality(VORBIS_LEVELS, quality))];
    case "flac":
      return [...fewer, "-c:a", "flac", "-sample_fmt", deep ? "s32" : "s16"];
    case "wav":
      return ["-c:a", deep ? "pcm_s24le" : "pcm_s16le"];
  }
}

/** Mixes the channels to the left and the right in turn, so that none goes unheard. */
function inPairs(channels: number): string {
  const names = Array.from({ length: channels }, (_, index) => `c${index}`);
  const side = (parity: number): string => names.filter((_, index) => index % 2 === parity).join("+");
  return `pan=stereo|c0<${side(0)}|c1<${side(1)}`;
}

function atQuality(values: number[], quality: number): number {
  const scale: QualityScale = QUALITY_STOPS.map((stop, index) => [stop, values[index] ?? 0]);
  return onScale(scale, quality);
}
