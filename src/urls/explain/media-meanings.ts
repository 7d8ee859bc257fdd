import type { MediaAsk } from "../../spec/media-ask.ts";
import { normalise } from "../../spec/normalise.ts";
import { asksForChange, type Spec } from "../../spec/spec.ts";
import type { ImageRequest } from "../dialect.ts";
import { likelyMediaType, likelyType } from "../dialects/source.ts";
import { type Meaning, type Meanings, meaningsOf } from "./meaning.ts";

/** `still` is said only where nothing else asks for a picture. The others do not change what is asked for. */
type Unsaid = "still" | "linkTo" | "looseOption" | "unusable";

const MEDIA_MEANINGS: Meanings<Omit<MediaAsk, Unsaid>> = {
  format: (format) => ({ options: { format } }),
  second: (ss) => ({ options: { ss } }),
  usualSecond: (ss) => ({ options: { ss } }),
  player: (isOn) => (isOn ? { options: { player: true } } : {}),
  part: (hls) => ({ options: { hls } }),
  untouched: (types) =>
    `Send a source as it is stored if it is ${types.length > 1 ? "a document, a video or a sound" : types[0]}`,
  asMediax: (isOn) => (isOn ? "Give the JSON the shape of MediaX's" : {}),
};

/** What a request says of a document, a video or a sound, as far as its source's name leaves that open. */
export function mediaMeanings({ source, media = {}, autoFormat }: ImageRequest, spec: Spec): Meaning[] {
  const isMedia = likelyMediaType(source) !== undefined;
  const untouched = isMedia || likelyType(source) ? undefined : media.untouched;
  const meanings = meaningsOf({ ...media, untouched }, MEDIA_MEANINGS);
  const { fresh, limits, ...changes } = normalise(spec);
  const isSaid = autoFormat || asksForChange(changes) || meanings.some(({ options }) => options);
  // Our URL with no options would be the original.
  return isMedia && (media.still || fresh) && !isSaid ? [...meanings, { options: { page: 1 } }] : meanings;
}
