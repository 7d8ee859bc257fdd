import { anyText, decimal, flag } from "../values.ts";
import { lenient } from "./option.ts";

const LATEST_SECOND = 10_000_000;

export const MEDIA_OPTIONS = {
  ss: lenient(decimal(0, LATEST_SECOND), {
    help: "The second at which a [video's still](video.md#stills) is taken. Past the end it is the last frame",
  }),
  player: lenient(flag, { help: "A page that [plays a video](streaming.md)" }),
  hls: lenient(anyText, { help: "One part of a stream. Playlists write it for you" }),
};
