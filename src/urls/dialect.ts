import type { Spec } from "../spec/spec.ts";
import type { UrlParts } from "./text.ts";

/** What one URL asks for, in any syntax, before the access rules have seen it. */
export interface ImageRequest {
  /** One of our paths (decoded and tidy), a remote URL, or the backdrop of a card. */
  source: { path: string } | { url: string } | { backdrop: true };
  /** Need not be normalised. */
  spec: Spec;
  /** Choose the format by `Accept`. */
  autoFormat?: boolean;
  /** Never negotiate, even with `PREFERRED_FORMATS`. */
  fixedFormat?: boolean;
  /** The URL carried a signature, and it was verified. */
  signed?: boolean;
  /** Unix seconds. */
  expires?: number;
  /** The first option, if any, that did not come from a preset. */
  looseOption?: string;
  usesWidthHint?: boolean;
  revision?: string;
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
