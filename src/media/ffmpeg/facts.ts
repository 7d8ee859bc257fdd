import type { Size } from "../../spec/shapes.ts";

/** What ffprobe says of a file. It is stored as JSON. */
export interface Facts {
  /** In seconds. None where the file does not say and it cannot be found. */
  duration?: number;
  video?: VideoTrack;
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

/** Its size is that of the upright picture, in square pixels. */
export interface VideoTrack extends Track, Size {
  /** Frames a second, on average. */
  rate: number;
  hdr?: "pq" | "hlg";
}

export interface AudioTrack extends Track {
  channels: number;
  sampleRate: number;
}
