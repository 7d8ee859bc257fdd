import type { Size } from "../../spec/shapes.ts";

/** What ffprobe says of a file. It is stored as JSON. */
export interface Facts {
  /** In seconds. None where the file does not say and it cannot be found. */
  duration?: number;
  /** The duration is a guess, as from a bit rate, so the file may be longer or shorter. */
  estimated?: boolean;
  /** The file's first timestamp. `-ss` and every other time here count from it. */
  start: number;
  video?: VideoTrack;
  /** It has a video track, but none that ffmpeg can decode. */
  unreadableVideo?: boolean;
  audio?: AudioTrack;
  cover?: Track & Size;
  /** Under lower-case names, with location tags too. */
  tags: Record<string, string>;
}

export interface Track {
  /** ffmpeg's number for the stream. */
  index: number;
  codec: string;
}

export interface TimedTrack extends Track {
  /** The second at which it begins. */
  start: number;
  /** The second at which it ends, if the file says so of this track. */
  end?: number;
}

/** Its size is that of the upright picture, in square pixels. */
export interface VideoTrack extends TimedTrack, Size {
  /** Frames a second, on average. */
  rate: number;
  /** The rate on whose beat its frames fall, if there is one. */
  baseRate?: number;
  hdr?: "pq" | "hlg";
  /** What the decoder makes, before any turn or stretch. */
  stored: Size;
  /** As it is tagged, or else as players guess it from the size. */
  matrix: "bt601" | "bt709" | "bt2020" | "smpte240m";
  /** Its primaries, where they are much wider than sRGB's. */
  gamut?: "bt2020" | "smpte431" | "smpte432";
  /** Of a decoded frame. */
  bytesPerPixel: number;
  /** Some of its frames may be. */
  interlaced?: boolean;
  alpha?: boolean;
}

export interface AudioTrack extends TimedTrack {
  channels: number;
  sampleRate: number;
  /** It is lossless, with more than 16 bits a sample. */
  deep?: boolean;
}
