import type { Timings } from "../image/renderer.ts";
import type { Location } from "../sources/mounts.ts";
import type { OriginCaching } from "../sources/source.ts";
import type { BodyType } from "../spec/formats.ts";
import type { MediaAsk } from "../spec/media-ask.ts";
import type { Spec } from "../spec/spec.ts";

/** What a URL asks for, once access has been checked. It is the same for every request of that URL. */
export interface Job {
  location: Location;
  /** Tried in turn where `location` has no image. */
  otherLocations?: Location[];
  /** Those of another image, for when none of these has one. */
  standIns?: Location[];
  /** For each picture that the spec's overlays show, the places to try. */
  overlays?: Location[][];
  /** Where a video's captions may be, for the player. */
  captions?: Location[];
  media: MediaAsk;
  /** Normalised. */
  spec: Spec;
  /** The `v` option. */
  revision: string;
  /** With a new one, a remote source is fetched anew. It holds `revision`. */
  sourceRevision: string;
  /** All that decides the result besides the source: the spec, the revision and the render settings. */
  variant: string;
}

/** Only a render counts against the rate limit; a download for one is refused once the limit is reached. */
export type Purpose = "render" | "download for a render";

/** The request that is waiting, as far as delivery needs to know it. */
export interface Client {
  /** Aborts when the client leaves. */
  readonly left: AbortSignal;
  readonly wantsBody: boolean;
  /** The last byte of the answer has been sent, or the client has left. */
  readonly finished: boolean;
  /** The other end of its connection, while that is open and the server tells. */
  readonly peer?: Peer;
  /** Closes its connection within seconds, unless the answer ends first. */
  drop(): void;
  /** Whether the client already holds this version. */
  holds(version: Version): boolean;
  /** Whether the client wants an answer only if the image is of some other version. */
  refuses(version: Version): boolean;
  /** The Range header, if it applies to this version. */
  rangeOf(version: Version): string | undefined;
  /** The content coding that suits it best, for an SVG that is stored in this one. */
  codingFor(stored: Coding): Coding;
  /** Called before slow work is done for this client. With a purpose, it throws if the client has had its share. */
  willWait(purpose?: Purpose): void;
}

export interface Peer {
  address: string;
  port: number;
}

export interface Version {
  /** With its quotes, and `W/` if weak. */
  etag?: string;
  modified?: number;
}

/** A draft will be replaced by a refined result, which is final. Other answers have no stage. */
export type Stage = "draft" | "refined";

export type Coding = "identity" | "gzip" | "br";

export interface Codings {
  stored: Coding;
  sent: Coding;
}

export interface Answer extends Version {
  kind: "original" | "render";
  type: BodyType;
  remote: boolean;
  /** None when the client holds this version, or for a relayed original that it does not want. */
  body?: Blob | ReadableStream<Uint8Array>;
  /** The length of a body that is not a Blob, where known. */
  size?: number;
  /** A render that takes ranges, as an original does. */
  seekable?: boolean;
  /** Set when the origin has already cut the body to the asked range. */
  contentRange?: string;
  /** Only where the body depends on Accept-Encoding. */
  coding?: Codings;
  cache?: "HIT" | "MISS" | "STALE";
  /** The key under which the memory cache may hold the body. */
  key?: string;
  stage?: Stage;
  caching?: OriginCaching;
  warning?: string;
  /** The Content-Security-Policy of a page of our own. */
  policy?: string;
  timings?: Timings & { queue?: number };
}
