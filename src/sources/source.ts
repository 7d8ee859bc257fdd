import { notMedia, ProxyError } from "../errors.ts";
import type { LocalPlace, MediaInput } from "../media/input.ts";
import type { ImageType } from "../spec/formats.ts";
import type { Traits } from "../spec/traits.ts";

/** One version of one source image. */
export interface Original {
  /** Names the source, the image and its version, in the same way on every replica. */
  id: string;
  type: ImageType;
  traits: Traits;
  size: number;
  /** Strong, without its quotes. */
  etag: string;
  /** Milliseconds since 1970. */
  modified?: number;
  remote: boolean;
  /** Past its time to live. */
  stale?: boolean;
  caching?: OriginCaching;
  /** Throws `SourceChanged` if this version is gone. A local source's bytes are the caller's own. */
  read(): Promise<Buffer>;
  /** Only for a remote image whose bytes are not in memory yet. Like `read`, but gives nothing if that would download. */
  readKept?(): Promise<Buffer | undefined>;
  /** Stops holding downloaded bytes. They are then read from the cache, or fetched again. */
  letGo?: () => void;
  /** The bytes as a response body; a local file is not read for this. */
  body(): Promise<Blob>;
}

/** What any source says of one version of a file. */
export type FileVersion = Pick<Original, "id" | "size" | "etag" | "modified" | "remote" | "stale" | "caching">;

/** One version of a document, a video or a sound. It may be far too large for memory. */
export interface MediaFile extends FileVersion, MediaInput {
  /** Throws `SourceChanged` if a local file has been replaced since it was found. */
  checkUnchanged?(): void;
}

export type LocalMediaFile = MediaFile & { place: LocalPlace };

/** What an origin's Cache-Control says, where it is respected. */
export interface OriginCaching {
  /** Neither the original nor anything made from it may be kept. */
  noStore: boolean;
  /** The origin's reason for that. */
  private?: boolean;
  /** It may not be served stale. */
  mustRevalidate?: boolean;
  /** The end of its lifetime here, in milliseconds since 1970, if the origin gave one. */
  freshUntil?: number;
  /** The same for CDNs and browsers. It is never later. */
  downstreamUntil?: number;
}

/** An image was looked for and a media file found, or the reverse. Unlike a page of HTML, that is no outage. */
export class OtherKind extends ProxyError {
  constructor() {
    const { code, message } = notMedia();
    super(code, message);
  }
}

/** The image was replaced between two looks at it. The request starts over. */
export class SourceChanged extends Error {}

export interface LocalSource {
  readonly remote: false;
  find(name: string): Promise<Original | undefined>;
  /** Throws `notMedia()` for any other file, an image too. */
  findMedia?(name: string): Promise<LocalMediaFile | undefined>;
}

/** What an origin said of the copy that we hold. `member` is its place in a list of origins. */
export interface Validators {
  member: number;
  etag?: string;
  lastModified?: string;
}

export interface OriginRequest {
  signal: AbortSignal;
  validators?: Validators;
  range?: string;
}

export interface OriginReply {
  /** Status 200; or 304, 206 or 416 where the request allows them. */
  response: Response;
  member: number;
}

export interface RemoteSource {
  readonly remote: true;
  /** Differs between any two sources, and holds no secret. */
  readonly id: string;
  /** For one that `withQuery` made: the id of the source whose origins it asks. */
  readonly parentId?: string;
  readonly ttlMs: number;
  /** `web` is for URLs that visitors name. */
  readonly originCacheControl: "ignore" | "respect" | "web";
  /** The most that is downloaded for a render. */
  readonly maxBytes: number;
  /** The most that is passed on as an original. */
  readonly maxRelayBytes: number;
  /** The largest document, video or sound that is taken from it. */
  readonly maxMediaBytes: number;
  /** Throws a `ProxyError` for any other status. */
  open(name: string, request: OriginRequest): Promise<OriginReply>;
  /** The same origins, asked with this query. It has another id, so nothing is shared between two queries. */
  withQuery?(query: string): RemoteSource;
}

export type Source = LocalSource | RemoteSource;

/**
 * The name as given, then in its other Unicode normal forms: macOS writes names decomposed, browsers composed. A file
 * from a Mac may lie in a folder that was made elsewhere, so the two are spelled apart.
 */
export function spellings(name: string): string[] {
  if (/^[ -~]*$/.test(name)) return [name];
  const cut = name.lastIndexOf("/") + 1;
  const forms = (text: string): string[] => [text.normalize("NFC"), text.normalize("NFD")];
  const others = forms(name.slice(0, cut)).flatMap((folder) => forms(name.slice(cut)).map((file) => folder + file));
  return [...new Set([name, ...others])];
}
