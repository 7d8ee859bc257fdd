// Reads ffprobe's streams as tracks.
import type { Size } from "../../spec/shapes.ts";
import type { AudioTrack, Facts, TimedTrack, VideoTrack } from "./facts.ts";

export interface Stream extends Partial<Size> {
  index: number;
  codec_type?: string;
  codec_name?: string;
  start_time?: string;
  duration?: string;
  sample_aspect_ratio?: string;
  avg_frame_rate?: string;
  r_frame_rate?: string;
  has_b_frames?: number;
  pix_fmt?: string;
  field_order?: string;
  color_space?: string;
  color_transfer?: string;
  color_primaries?: string;
  channels?: number;
  sample_rate?: string;
  bits_per_raw_sample?: string;
  disposition?: { default?: number; attached_pic?: number; timed_thumbnails?: number };
  side_data_list?: { rotation?: number }[];
  tags?: Record<string, string>;
}

const USUAL_RATE = 25;
/** A rate above this is the container's clock, and a pixel shape beyond this is a mistake. */
const MOST_RATE = 500;
const MOST_STRETCH = 10;
const TRANSFERS: Record<string, VideoTrack["hdr"]> = { smpte2084: "pq", "arib-std-b67": "hlg" };
const MATRICES: Record<string, VideoTrack["matrix"]> = {
  bt709: "bt709",
  bt470bg: "bt601",
  smpte170m: "bt601",
  fcc: "bt601",
  smpte240m: "smpte240m",
  bt2020nc: "bt2020",
  bt2020c: "bt2020",
};
/** Their frames say so themselves, whatever the container says. */
const OFTEN_INTERLACED = ["mpeg2video", "dvvideo"];
const WIDE_GAMUTS = ["bt2020", "smpte431", "smpte432"] as const;

/** The tracks that a player would choose. `fileStart` is the file's first timestamp. */
export function tracksOf(
  streams: Stream[],
  fileStart: number,
): Pick<Facts, "video" | "unreadableVideo" | "audio" | "cover"> {
  const known = streams.filter(({ codec_name }) => codec_name);
  const pictures = known.filter((each) => each.codec_type === "video" && each.width && each.height);
  const video = preferred(pictures.filter(({ disposition }) => !disposition?.attached_pic));
  const audio = preferred(known.filter(({ channels, sample_rate }) => channels && Number(sample_rate)));
  const covers = pictures.filter(({ disposition }) => disposition?.attached_pic && !disposition.timed_thumbnails);
  const cover = covers.find((each) => tagOf(each, "comment") === "Cover (front)") ?? covers[0];
  const hasVideo = streams.some((each) => each.codec_type === "video" && !each.disposition?.attached_pic);
  return {
    video: video && videoOf(video, fileStart),
    unreadableVideo: (hasVideo && !video) || undefined,
    audio: audio && audioOf(audio, fileStart),
    cover: cover && { index: cover.index, codec: cover.codec_name ?? "", ...sizeOf(cover) },
  };
}

/** AVI states when frames are decoded. Those that are reordered show a little later. */
export function asShown(stream: Stream): Stream {
  const delay = (stream.has_b_frames ?? 0) / (rateOf(stream.r_frame_rate) ?? USUAL_RATE);
  return { ...stream, start_time: String(Number(stream.start_time) + delay) };
}

export function positive(value: string | number | undefined): number | undefined {
  const number = Number(value);
  return number > 0 && Number.isFinite(number) ? number : undefined;
}

function preferred(streams: Stream[]): Stream | undefined {
  return streams.find(({ disposition }) => disposition?.default) ?? streams[0];
}

function videoOf(stream: Stream, fileStart: number): VideoTrack {
  const { pix_fmt: layout = "", color_transfer = "", color_space = "", color_primaries } = stream;
  const stored = sizeOf(stream);
  const hdr = TRANSFERS[color_transfer];
  const [rate, baseRate] = [stream.avg_frame_rate, stream.r_frame_rate].map(rateOf);
  const gamut = WIDE_GAMUTS.find((name) => name === color_primaries);
  const isHd = stored.width >= 1280 || stored.height > 576;
  return {
    ...timed(stream, fileStart),
    ...uprightSize(stream),
    rate: rate ?? baseRate ?? USUAL_RATE,
    baseRate,
    hdr,
    stored,
    matrix: MATRICES[color_space] ?? (hdr || gamut === "bt2020" ? "bt2020" : isHd ? "bt709" : "bt601"),
    gamut: gamut ?? (hdr && color_primaries !== "bt709" ? "bt2020" : undefined),
    bytesPerPixel: (/^yuvj?420|^nv12/.test(layout) ? 1.5 : 4) * (/[lb]e$/.test(layout) ? 2 : 1),
    interlaced:
      /^[tb][tb]$/.test(stream.field_order ?? "") || OFTEN_INTERLACED.includes(stream.codec_name ?? "") || undefined,
    alpha: /^(yuva|gbrap|ya\d|argb|abgr|rgba|bgra)/.test(layout) || tagOf(stream, "alpha_mode") === "1" || undefined,
  };
}

function audioOf(stream: Stream, fileStart: number): AudioTrack {
  const deep = Number(stream.bits_per_raw_sample) > 16 || stream.codec_name?.startsWith("pcm_f") || undefined;
  return { ...timed(stream, fileStart), channels: stream.channels ?? 1, sampleRate: Number(stream.sample_rate), deep };
}

function timed(stream: Stream, fileStart: number): TimedTrack {
  const start = positive(Number(stream.start_time) - fileStart) ?? 0;
  const length = positive(stream.duration);
  // Matroska has only a tag, such as 00:01:02.500000000.
  const tagged = tagOf(stream, "duration")
    ?.split(":")
    .reduce((seconds, part) => 60 * seconds + Number(part), 0);
  const end = length ? start + length : positive(Number(tagged) - fileStart);
  return { index: stream.index, codec: stream.codec_name ?? "", start, end };
}

function uprightSize(stream: Stream): Size {
  const { width, height } = sizeOf(stream);
  const stretch = ratioOf(stream.sample_aspect_ratio) ?? 1;
  const wide = Math.max(stretch, 1 / stretch) > MOST_STRETCH ? width : Math.max(Math.round(width * stretch), 1);
  const rotation = stream.side_data_list?.find((data) => data.rotation)?.rotation ?? 0;
  return Math.abs(Math.round(rotation)) % 180 === 90 ? { width: height, height: wide } : { width: wide, height };
}

function sizeOf({ width = 0, height = 0 }: Stream): Size {
  return { width, height };
}

function rateOf(text?: string): number | undefined {
  const rate = ratioOf(text);
  return rate && rate <= MOST_RATE ? rate : undefined;
}

function ratioOf(text = ""): number | undefined {
  const [above, below] = text.split(/[:/]/);
  return positive(Number(above) / Number(below));
}

function tagOf({ tags = {} }: Stream, name: string): string | undefined {
  return Object.entries(tags).find(([key]) => key.toLowerCase() === name)?.[1];
}
