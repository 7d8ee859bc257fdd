import type { MediaFormat, MediaType } from "./media-types.ts";

/** What a URL asks of a document, a video or a sound. It is kept apart from `Spec`, so it is in no image's cache key. */
export interface MediaAsk {
  /** The one field that concerns an image too: an animation can become a video. */
  format?: MediaFormat;
  /** Where a video's still is taken. */
  second?: number;
  /** Stands for `second` in a still, and asks for nothing by itself. */
  usualSecond?: number;
  /** Files of these types are sent as they are stored, whatever else is asked. */
  untouched?: readonly MediaType[];
  /** `metadata` has the keys of MediaX's `detail`. */
  asMediax?: boolean;
  /** A picture is wanted even if the spec changes nothing, as with `page=1`. */
  still?: boolean;
  player?: boolean;
  /** One of the files that a playlist or the player links to. */
  part?: string;
  /** The relative URL of such a file, signed if this URL was. Only our own syntax has it. */
  linkTo?(part: string): string;
  /** The first of these options, if any, that did not come from a preset. */
  looseOption?: string;
  /** Why the URL is a 400 on such a file. On an image the option is ignored. */
  unusable?: string;
}
