import { basename } from "node:path";
import type { Facts } from "../../media/ffmpeg/facts.ts";
import type { Asked } from "./asked.ts";

/** A video or a sound under the keys that MediaX's clients read. As there, a key with no value is left out. */
export function mediaxDetail({ job, file }: Asked, { duration, video, audio, cover, tags }: Facts): object {
  const { type, size } = file;
  const filename = basename(job.location.path);
  const bitsPerSecond = duration ? (8 * size) / duration : 0;
  if (video) {
    const { codec, width, height, rate } = video;
    return {
      ...{ format: type, duration, size, bitrate: Math.round(bitsPerSecond) || undefined },
      ...{ video_codec: codec, width, height, frame_rate: rate },
      ...{ audio_codec: audio?.codec, audio_channels: audio?.channels, sample_rate: audio?.sampleRate, filename },
    };
  }
  const { title, artist, album, album_artist, composer, genre } = tags;
  const [track, tracks = numbersIn(tags.tracktotal)[0]] = numbersIn(tags.track);
  const [disc, discs = numbersIn(tags.disctotal)[0]] = numbersIn(tags.disc);
  return {
    ...{ title, artist, album, album_artist, composer, genre },
    year: Number(/\d{4}/.exec(tags.date ?? tags.year ?? "")?.[0]) || undefined,
    ...{ track, track_total: tracks, disc, disc_total: discs },
    // A sound's is in kilobits, and a video's in bits.
    ...{ duration, bitrate: Math.round(bitsPerSecond / 1000) || undefined },
    ...{ format: type.toUpperCase(), file_type: type.toUpperCase(), filename, file_size: size },
    has_artwork: cover !== undefined,
  };
}

/** Such as `3/12`. */
function numbersIn(text = ""): number[] {
  return text.match(/\d+/g)?.map(Number) ?? [];
}
