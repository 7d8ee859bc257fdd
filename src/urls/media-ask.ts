import type { MediaAsk } from "../spec/media-ask.ts";
import { isMediaFormat } from "../spec/media-types.ts";
import type { Options } from "../spec/options/table.ts";
import { queryText, signatureOf } from "./signature.ts";
import { type Pair, withoutEntities } from "./text.ts";

/** One of our own URLs, as far as the links to its parts need it. */
export interface OwnUrl {
  path: string;
  pairs: Pair[];
  /** Only if the URL was signed. */
  key?: string;
}

const NOT_IN_LINKS = ["sig", "hls", "download"];

/** `given` is the URL's own options, and `options` is those over its preset's. */
export function mediaAskOf(url: OwnUrl, given: Options, options: Options, unusable?: string): MediaAsk {
  const { format, ss, page, player, hls } = options;
  const streams = player || format === "hls";
  return {
    format: isMediaFormat(format) ? format : undefined,
    second: ss,
    still: ss !== undefined || page !== undefined,
    player,
    part: streams ? hls : undefined,
    linkTo: streams ? (part): string => linkTo(url, part) : undefined,
    looseOption: (["ss", "player"] as const).find((name) => given[name] !== undefined),
    unusable,
  };
}

/**
 * A query alone, so that it holds whatever prefix a proxy in front has taken off the path. The part comes last, as
 * players built on ffmpeg go by the extension that a URL ends in.
 */
function linkTo({ path, pairs, key }: OwnUrl, part: string): string {
  const kept = withoutEntities(pairs).filter(([name]) => !NOT_IN_LINKS.includes(name));
  const last: Pair = ["hls", part];
  const signature: Pair[] = key === undefined ? [] : [["sig", signatureOf(path, [...kept, last], key)]];
  return `?${queryText([...kept, ...signature, last])}`;
}
