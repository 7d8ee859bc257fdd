// What dialects share about documents, video and audio.
import type { OutputFormat } from "../../spec/formats.ts";
import type { MediaAsk } from "../../spec/media-ask.ts";
import { isMediaFormat, MEDIA_FILE_TYPES, type MediaFormat, type MediaType } from "../../spec/media-types.ts";
import { MEDIA_OPTIONS } from "../../spec/options/media.ts";
import { isOptionName } from "../query.ts";
import { unescapeText } from "../text.ts";
import { likelyType } from "./source.ts";
import { formatNamed } from "./values.ts";

/** For a URL with no options. An image is still drawn anew. */
export const AS_STORED: MediaAsk = { untouched: Object.keys(MEDIA_FILE_TYPES) as MediaType[] };

/** A format's name as that of a picture, or as one of the media formats that a product has. */
export function formatAmong(
  known: readonly MediaFormat[],
  name: string | undefined,
): { format?: OutputFormat; mediaFormat?: MediaFormat } {
  const lower = name?.toLowerCase();
  return isMediaFormat(lower) && known.includes(lower) ? { mediaFormat: lower } : { format: formatNamed(name) };
}

/** Whether a name is one of our options on the file at this escaped path. Those for video never were on an image. */
export function isOurOptionOn(path: string, name: string): boolean {
  return isOptionName(name) && !(Object.hasOwn(MEDIA_OPTIONS, name) && likelyType({ path: unescapeText(path) }));
}
