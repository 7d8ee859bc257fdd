import { AwsV4Signer } from "aws4fetch";
import {
  answersGet,
  type Conditions,
  discard,
  isPassingFault,
  isRedirect,
  locationOf,
  MOST_REDIRECTS,
  requestHeaders,
  retryAfterMs,
  retryableIfReset,
} from "../../fetching.ts";
import { Retryable, type TimeLimit, withRetries } from "../../retries.ts";
import type { Bucket, ObjectBody, Page } from "../bucket.ts";
import { connectionFailure, isMissing, StorageError, tooSlow } from "../errors.ts";
import { regionOf, type S3Address, urlOf } from "./address.ts";
import { listingQuery, pageOf } from "./listing.ts";
import { failureOf, type Refusal, readRefusal } from "./refusals.ts";

const LONGEST_KEY_BYTES = 1024;
/** R2 takes one write a second to a key. */
const THROTTLED_MS = 1000;

export interface S3Keys {
  accessKeyId: string;
  secretAccessKey: string;
  sessionToken?: string;
}

export type S3Options = S3Address & S3Keys;

interface Call {
  method: "GET" | "PUT" | "DELETE";
  url: URL;
  conditions?: Conditions;
  headers?: Record<string, string>;
  body?: ObjectBody;
}

/**
 * A bucket at any provider that speaks S3.
 *
 * `Bun.S3Client` will not do: it adds the process's AWS_SESSION_TOKEN to a bucket that has keys of its own, turns a
 * backslash into a slash, and refuses a key of 180 Cyrillic letters.
 */
export class S3Bucket implements Bucket {
  private readonly signingKeys = new Map<string, ArrayBuffer>();

  constructor(
    private readonly options: S3Options,
    private readonly userAgent: string,
  ) {}

  async get(key: string, limit: TimeLimit, conditions?: Conditions): Promise<Response> {
    return this.call({ method: "GET", url: this.objectUrl(key), conditions }, limit, (response) => response);
  }

  async put(key: string, body: ObjectBody, limit: TimeLimit, contentType = "application/octet-stream"): Promise<void> {
    const headers = { "Content-Type": contentType };
    await this.call({ method: "PUT", url: this.objectUrl(key), headers, body }, limit, discard);
  }

  list(prefix: string, limit: TimeLimit, cursor?: string): Promise<Page> {
    const url = urlOf(this.options, "", listingQuery(prefix, cursor));
    return this.call({ method: "GET", url }, limit, async (response) => pageOf(await response.text(), cursor));
  }

  async delete(key: string, limit: TimeLimit): Promise<void> {
    try {
      await this.call({ method: "DELETE", url: this.objectUrl(key) }, limit, discard);
    } catch (error) {
      if (!isMissing(error)) throw error;
    }
  }

  /** An empty key, or one with a segment that a URL resolves, would address something else than an object of its name. */
  private objectUrl(key: string): URL {
    if (key === "" || /(^|\/)\.\.?(\/|$)/.test(key) || Buffer.byteLength(key) > LONGEST_KEY_BYTES)
      throw new StorageError("configuration", "S3 cannot hold such a key", "missing");
    return urlOf(this.options, key);
  }

  private call<T>(call: Call, limit: TimeLimit, read: (response: Response) => T | Promise<T>): Promise<T> {
    return withRetries(limit, async () => {
      try {
        return await read(await this.exchange(call, limit.signal));
      } catch (error) {
        if (error instanceof StorageError || error instanceof Retryable) throw error;
        throw limit.signal.aborted ? tooSlow() : retryableIfReset(error, connectionFailure(error));
      }
    });
  }

  private async exchange(call: Call, signal: AbortSignal): Promise<Response> {
    const { method, body, conditions = {} } = call;
    let { url } = call;
    for (let redirects = 0; ; redirects++) {
      const own = redirects === 0 ? { ...call.headers, ...(await this.signature(call)) } : {};
      const headers = requestHeaders(this.userAgent, conditions, own);
      const response = await fetch(url, { method, headers, body, signal, redirect: "manual" });
      if (method === "GET" ? answersGet(response.status, conditions) : response.ok) return response;

      const refusal = await readRefusal(response);
      // A gateway may hand a download on to another server. S3's own redirects have a code, and mean a wrong region.
      const target = method === "GET" && isRedirect(response) && !refusal.code && locationOf(response, url);
      if (!target || redirects === MOST_REDIRECTS) throw retryableIfPassing(response, refusal);
      url = target;
    }
  }

  private async signature({ method, url }: Call): Promise<Record<string, string>> {
    const { accessKeyId, secretAccessKey, sessionToken } = this.options;
    const scope = { service: "s3", region: regionOf(this.options), cache: this.signingKeys };
    const signer = new AwsV4Signer({ method, url: url.href, accessKeyId, secretAccessKey, sessionToken, ...scope });
    return (await signer.sign()).headers.toJSON();
  }
}

function retryableIfPassing(response: Response, refusal: Refusal): Error {
  const failure = failureOf(refusal);
  if (response.status === 429) return new Retryable(failure, retryAfterMs(response) ?? THROTTLED_MS);
  const passing = isPassingFault(response) || refusal.code === "RequestTimeout";
  return passing ? new Retryable(failure, retryAfterMs(response)) : failure;
}
