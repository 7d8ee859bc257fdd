// What every HTTP client here needs, whether it asks an origin or a bucket.
import { isUtf8 } from "node:buffer";
import { systemCodeOf } from "./errors.ts";
import { Retryable } from "./retries.ts";

export const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const PASSING_FAULTS = [500, 502, 503, 504];
const RESETS = ["ECONNRESET", "EPIPE"];

/** What makes a GET conditional or partial. */
export interface Conditions {
  /** Of the copy that the caller holds. */
  validators?: { etag?: string; lastModified?: string };
  /** As in a Range header. */
  range?: string;
}

export function requestHeaders(userAgent: string, { validators, range }: Conditions, own: object = {}): Headers {
  const headers = new Headers({ "User-Agent": userAgent, Accept: "*/*", "Accept-Encoding": "identity" });
  for (const [name, value] of Object.entries(own)) headers.set(name, value);
  if (range) headers.set("Range", range);
  if (validators?.etag) headers.set("If-None-Match", validators.etag);
  else if (validators?.lastModified) headers.set("If-Modified-Since", validators.lastModified);
  return headers;
}

/** Whether the status is one that a GET with these conditions asks for. */
export function answersGet(status: number, { validators, range }: Conditions): boolean {
  return [200, 203, ...(validators ? [304] : []), ...(range ? [206, 416] : [])].includes(status);
}

export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

export function isRedirect({ status }: Response): boolean {
  return REDIRECTS.includes(status);
}

/** Where a redirect leads, if that is an HTTP URL. */
export function locationOf({ headers }: Response, from: URL): URL | undefined {
  // A header arrives as Latin-1, a letter for each byte, though most servers that do not escape write UTF-8.
  const latin1 = headers.get("Location") ?? "";
  const bytes = Buffer.from(latin1, "latin1");
  const target = latin1 ? URL.parse(isUtf8(bytes) ? bytes.toString() : latin1, from.href) : null;
  return target && /^https?:$/.test(target.protocol) ? target : undefined;
}

export function isPassingFault({ status }: Response): boolean {
  return PASSING_FAULTS.includes(status);
}

/** The wait that Retry-After asks for, in seconds or as a date. */
export function retryAfterMs({ headers }: Response): number | undefined {
  const value = headers.get("Retry-After") ?? "";
  const ms = /^\d+(\.\d+)?$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now();
  return Number.isNaN(ms) ? undefined : Math.max(ms, 0);
}

/** A reset is worth another try. A refused connection, an unknown name or a bad certificate would only repeat. */
export function retryableIfReset(error: unknown, failure: Error): Error {
  return RESETS.includes(systemCodeOf(error) ?? "") ? new Retryable(failure) : failure;
}
