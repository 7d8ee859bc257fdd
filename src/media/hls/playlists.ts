import { ProxyError } from "../../errors.ts";
import type { Rendition } from "./ladder.ts";
import type { Plan } from "./plan.ts";
import { bandwidthOf, levelOf } from "./rates.ts";
import { lengthOf, perSecondOf } from "./timeline.ts";

const HEAD = ["#EXTM3U", "#EXT-X-VERSION:3", "#EXT-X-INDEPENDENT-SEGMENTS"];
const AAC_LC = "mp4a.40.2";
const H264_HIGH = "avc1.6400";
/** Each link repeats the URL's whole query, which a visitor can make long. */
const MOST_LINK_BYTES = 8 * 2 ** 20;

export function masterPlaylist(plan: Plan, linkTo: (rendition: Rendition) => string): string {
  const entries = plan.renditions.flatMap((each) => [`#EXT-X-STREAM-INF:${attributesOf(plan, each)}`, linkTo(each)]);
  return textOf(entries);
}

export function mediaPlaylist({ timeline }: Plan, linkTo: (index: number) => string): string {
  if (linkTo(0).length * timeline.segments > MOST_LINK_BYTES)
    throw new ProxyError("bad_request", "The URL is too long to be repeated for each segment of this stream");
  const lengths = Array.from({ length: timeline.segments }, (_, index) => lengthOf(timeline, index));
  return textOf([
    `#EXT-X-TARGETDURATION:${Math.round(lengths.reduce((most, length) => Math.max(most, length), 1))}`,
    "#EXT-X-MEDIA-SEQUENCE:0",
    "#EXT-X-PLAYLIST-TYPE:VOD",
    ...lengths.flatMap((length, index) => [`#EXTINF:${length.toFixed(6)},`, linkTo(index)]),
    "#EXT-X-ENDLIST",
  ]);
}

function attributesOf(plan: Plan, rendition: Rendition): string {
  const { size } = rendition;
  const codecs = [size && H264_HIGH + levelOf(plan, size).toString(16), plan.facts.audio && AAC_LC].filter(Boolean);
  const picture = size
    ? [`RESOLUTION=${size.width}x${size.height}`, `FRAME-RATE=${perSecondOf(plan.timeline.rate).toFixed(3)}`]
    : [];
  return [`BANDWIDTH=${bandwidthOf(plan, rendition)}`, ...picture, `CODECS="${codecs.join(",")}"`].join(",");
}

function textOf(lines: string[]): string {
  return `${[...HEAD, ...lines].join("\n")}\n`;
}
