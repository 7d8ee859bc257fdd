import { parseHttpDate } from "../../../http-date.ts";
import type { OriginReply, RemoteSource, Validators } from "../../../sources/source.ts";
import type { MediaType } from "../../../spec/media-types.ts";
import { isCompressed } from "../../remote/origin-body.ts";
import type { Checked } from "../../remote/records.ts";

/** It is in the keys of these records. Raise it when their fields change. */
export const RECORD_NAME = "media record 1";

/** The most that is downloaded whole because its origin takes no ranges, or does not give its length. */
export const MOST_SPOOLED_BYTES = 512 * 1024 * 1024;

/** What is known of a remote document, video or sound. It is stored as JSON in cache entries of the kind `record`. */
export interface FileRecord extends Checked {
  type: MediaType;
  size: number;
  validators: Validators;
  /** Of all its bytes, where nothing else tells one version from the next. */
  hash?: string;
  takesRanges: boolean;
}

/** One version of a remote file. */
export interface RemoteVersion {
  source: RemoteSource;
  name: string;
  record: FileRecord;
  /** Drops the record, and gives the error that makes the request start over. */
  changed(): Error;
}

/** One timed exchange with an origin. */
export interface Exchange {
  signal: AbortSignal;
  /** Called for each piece of a long body. It throws once nobody waits. */
  moved(bytes: number): void;
}

/** Where an answer's body lies in the file. */
export interface Span {
  first: number;
  /** Of the whole file, if the origin says. */
  size?: number;
}

/** Two dates that are taken in one moment may be this far apart. */
const DATE_STEP_MS = 1000;

/** Nothing for a range that is of no use, such as one of compressed bytes. */
export function spanOf(response: Response): Span | undefined {
  const { status, headers } = response;
  if (status !== 206) {
    const length = isCompressed(response) ? null : headers.get("Content-Length");
    return { first: 0, size: length ? Number(length) : undefined };
  }
  const [, first, size] = /^bytes[ =](\d+)-\d+\/(?:(\d+)|\*)$/i.exec(headers.get("Content-Range") ?? "") ?? [];
  return first && !isCompressed(response) ? { first: Number(first), size: size ? Number(size) : undefined } : undefined;
}

export function validatorsOf({ response: { headers }, member }: OriginReply): Validators {
  const etag = headers.get("ETag") ?? undefined;
  const lastModified = headers.get("Last-Modified") ?? undefined;
  // Some scripts give the time of the answer. And a file that is this new can change again within its second.
  const age = (parseHttpDate(headers.get("Date")) ?? Date.now()) - (parseHttpDate(lastModified ?? null) ?? Infinity);
  return { member, etag, lastModified: etag || age > DATE_STEP_MS ? lastModified : undefined };
}

/** As far as the headers show. */
export function isSameVersion({ validators, size }: FileRecord, { response, member }: OriginReply): boolean {
  if (response.status === 416 || member !== validators.member || (spanOf(response)?.size ?? size) !== size)
    return false;
  const [etag, modified] = [response.headers.get("ETag"), response.headers.get("Last-Modified")];
  if (etag && validators.etag) return etag.replace("W/", "") === validators.etag.replace("W/", "");
  return !modified || !validators.lastModified || modified === validators.lastModified;
}
