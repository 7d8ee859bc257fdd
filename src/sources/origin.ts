import { isIP } from "node:net";
import { notFound, ProxyError } from "../errors.ts";
import {
  answersGet,
  discard,
  isPassingFault,
  isRedirect,
  locationOf,
  MOST_REDIRECTS,
  requestHeaders,
  retryAfterMs,
  retryableIfReset,
} from "../fetching.ts";
import { Retryable, withRetries } from "../retries.ts";
import type { StorageError } from "../storage/errors.ts";
import { outageOf, readRefusal } from "../storage/s3/refusals.ts";
import type { AddressGuard } from "./address-guard.ts";
import type { OriginRequest } from "./source.ts";

export interface OriginRules {
  userAgent: string;
  /** The time that a request has. Retries keep within it. */
  timeoutMs: number;
  /** Sent only to the scheme, host and port of the first URL, and no more once a redirect has left them. */
  headers?: Record<string, string>;
  guard?: AddressGuard;
  /** Asked before each redirect is followed. */
  allowsRedirect?(url: URL): boolean;
  /** Given where the origin may be a bucket's public URL. Its errors are then read for S3's codes. */
  onOutage?(error: StorageError): void;
}

const MOST_ADDRESSES_TRIED = 3;

export function originFailed(cause: string): ProxyError {
  return new ProxyError("origin_failed", `The origin ${cause}`);
}

export function bucketFailed(): ProxyError {
  return originFailed("could not be read; the log has the cause");
}

export function originForbidden(): ProxyError {
  return new ProxyError("origin_forbidden", "The origin refused access to this image");
}

/** One GET, with its redirects and retries. The body is left unread. */
export async function fetchFromOrigin(url: URL, request: OriginRequest, rules: OriginRules): Promise<Response> {
  let outage: StorageError | undefined;
  const attempt = async (): Promise<Response> => {
    outage = undefined;
    const response = await followRedirects(url, request, rules);
    if (answersGet(response.status, request)) return response;
    outage = rules.onOutage && (await bucketOutageIn(response));
    discard(response);
    const failure = outage ? bucketFailed() : refusal(response);
    const waitMs = retryAfterMs(response);
    const isPassing = isPassingFault(response) || (response.status === 429 && waitMs !== undefined);
    throw isPassing ? new Retryable(failure, waitMs) : failure;
  };
  try {
    return await withRetries({ ms: rules.timeoutMs, signal: request.signal }, attempt);
  } finally {
    if (outage) rules.onOutage?.(outage);
  }
}

/** Gives the first answer that leads nowhere else. */
async function followRedirects(first: URL, request: OriginRequest, rules: OriginRules): Promise<Response> {
  let url = first;
  let ownHeaders = rules.headers;
  for (let redirects = 0; ; redirects++) {
    if (url.origin !== first.origin) ownHeaders = undefined;
    const headers = requestHeaders(rules.userAgent, request, ownHeaders);
    const response = await send(url, headers, request.signal, rules.guard).catch((error: unknown) => {
      throw error instanceof ProxyError ? error : retryableIfReset(error, originFailed("could not be reached"));
    });
    if (!isRedirect(response) || !response.headers.has("Location")) return response;
    discard(response);
    if (redirects === MOST_REDIRECTS) throw originFailed(`redirected more than ${MOST_REDIRECTS} times`);
    url = redirectTarget(response, url, rules);
  }
}

async function bucketOutageIn(response: Response): Promise<StorageError | undefined> {
  if (!/^(application|text)\/xml\b/i.test(response.headers.get("Content-Type") ?? "")) return undefined;
  return readRefusal(response).then(outageOf, () => undefined);
}

function redirectTarget(response: Response, from: URL, rules: OriginRules): URL {
  const target = locationOf(response, from);
  if (!target) throw originFailed("redirected to something that is not an HTTP URL");
  if (rules.allowsRedirect?.(target) === false) {
    throw new ProxyError("source_not_allowed", "The source redirects to a URL that is not allowed");
  }
  return target;
}

async function send(url: URL, headers: Headers, signal: AbortSignal, guard?: AddressGuard): Promise<Response> {
  const options = { headers, signal, redirect: "manual" } as const;
  if (!guard) return fetch(url, options);

  headers.set("Host", url.host);
  const tls = isIP(url.hostname.replace(/^\[|\]$/g, "")) ? undefined : { serverName: url.hostname };
  let failure: unknown = originFailed("has no address");
  for (const address of (await guard.addressesOf(url)).slice(0, MOST_ADDRESSES_TRIED)) {
    const pinned = new URL(url);
    pinned.hostname = isIP(address) === 6 ? `[${address}]` : address;
    try {
      // A proxy from the environment would do its own lookup.
      return await fetch(pinned, { ...options, tls, proxy: false });
    } catch (error) {
      failure = error;
    }
  }
  throw failure;
}

function refusal({ status }: Response): ProxyError {
  if (status === 404) return notFound();
  if (status === 403) return originForbidden();
  if (status === 410) return new ProxyError("gone", "The origin says that this image is gone");
  return originFailed(`answered with status ${status}`);
}

/** Whether the origin said that it does not have the image. S3 says 403 to those who may not list the bucket. */
export function isAbsent(error: unknown): error is ProxyError {
  return error instanceof ProxyError && ["not_found", "origin_forbidden", "gone"].includes(error.code);
}
