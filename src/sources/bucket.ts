import { notFound, ProxyError } from "../errors.ts";
import type { Bucket } from "../storage/bucket.ts";
import { StorageError } from "../storage/errors.ts";
import { bucketFailed, originForbidden } from "./origin.ts";
import type { Origin } from "./remote.ts";
import { spellings } from "./source.ts";

export interface BucketRules {
  identity: string;
  /** Empty, or ending in a slash. */
  prefix: string;
  timeoutMs: number;
  onOutage(error: StorageError): void;
}

/** A bucket as a place for images. Only word about the one object counts as absence; the rest is an outage. */
export function bucketOrigin(bucket: Bucket, { identity, prefix, timeoutMs, onOutage }: BucketRules): Origin {
  return {
    identity,
    spellings,
    open: async (name, request): Promise<Response> => {
      const { signal } = request;
      try {
        return await bucket.get(prefix + name, { ms: timeoutMs, signal }, request);
      } catch (error) {
        if (!(error instanceof StorageError)) throw error;
        if (error.absence) throw error.absence === "missing" ? notFound() : originForbidden();
        const timedOut = signal.reason instanceof ProxyError && signal.reason.code === "origin_timeout";
        if (timedOut || !signal.aborted) onOutage(error);
        throw bucketFailed();
      }
    },
  };
}
