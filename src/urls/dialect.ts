import type { ImageType, OutputFormat } from "../spec/formats.ts";
import type { MediaAsk } from "../spec/media-ask.ts";
import type { Spec } from "../spec/spec.ts";
import type { UrlParts } from "./text.ts";

/** One of our paths, decoded and tidy. */
export interface PathSource {
  path: string;
  /** Tried in turn where `path` is not found. */
  otherPaths?: string[];
  /** The names of another image, which is used only where no source has this one. */
  standIns?: string[];
  /** For the fallback origin. Still escaped, and without the question mark. */
  query?: string;
  /** It is `BUCKET/KEY`, among the buckets that IMGPROXY_USE_S3 opens. */
  inBucket?: boolean;
}

export interface UrlSource {
  url: string;
  /** The dialect's own settings allow it, so it needs no signature. */
  trusted?: boolean;
}

export type NamedSource = PathSource | UrlSource;

/** What one URL asks for, in any syntax, before the access rules have seen it. */
export interface ImageRequest {
  /** The backdrop is a card's. */
  source: NamedSource | { backdrop: true };
  /** The pictures that the spec's overlays show. They pass the same rules as the source. */
  overlays?: NamedSource[];
  /** Need not be normalised. */
  spec: Spec;
  media?: MediaAsk;
  /** A dialect's URL asks for the file as it is stored, tags and all. Any other gets a picture without them. */
  original?: boolean;
  /** Sources of these types are sent as they are stored, whatever the spec. */
  untouchedTypes?: ImageType[];
  /** Remove the tags from any other source that is sent without being drawn. */
  stripsOriginal?: boolean;
  /** In place of the server's Cache-Control. A source's own still wins. */
  cacheControl?: string;
  /** Choose the format by `Accept`. */
  autoFormat?: boolean;
  /** With `autoFormat`: for a client that accepts none of the formats on offer. */
  fallbackFormat?: OutputFormat;
  /** What `autoFormat` chooses among, best first. `PREFERRED_FORMATS` wins. */
  autoFormats?: OutputFormat[];
  /** A client that accepts one of these gets it in place of the spec's format. */
  enforcedFormats?: OutputFormat[];
  /** Never negotiate, even with `PREFERRED_FORMATS`. */
  fixedFormat?: boolean;
  /** The URL carried a signature, and it was verified. */
  signed?: boolean;
  /** It has passed the guards that imgproxy's variables set, and gets their fallback image. */
  fromImgproxy?: boolean;
  /** Unix seconds. */
  expires?: number;
  /** The first option, if any, that did not come from a preset. */
  looseOption?: string;
  usesWidthHint?: boolean;
  revision?: string;
  /** A new one is a new look at a remote source, but no new render. For a version that the signature does not cover. */
  sourceVersion?: string;
  disposition?: { attachment: boolean; name?: string };
  warnings?: string[];
}

/** The client hints, where they were sent and are usable. */
export interface Hints {
  dpr?: number;
  width?: number;
}

/** A URL syntax. It throws a `ProxyError` that names what it cannot read or honour. */
export interface Dialect {
  parse(url: UrlParts, hints: Hints): ImageRequest;
}
