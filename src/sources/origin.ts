import { isIP } from "node:net";
import { notFound, ProxyError } from "../errors.ts";
import type { AddressGuard } from "./address-guard.ts";
import type { OriginRequest } from "./source.ts";

export interface OriginRules {
  userAgent: string;
  /** Sent only to the scheme, host and port of the first URL, and no more once a redirect has left them. */
  headers?: Record<string, string>;
  guard?: AddressGuard;
  /** Asked before each redirect is followed. */
  allowsRedirect?(url: URL): boolean;
}

const MOST_REDIRECTS = 5;
const REDIRECTS = [301, 302, 303, 307, 308];
const MOST_ADDRESSES_TRIED = 3;

export function originFailed(cause: string): ProxyError {
  return new ProxyError("origin_failed", `The origin ${cause}`);
}

/** One GET, with its redirects. The body is left unread. */
export async function fetchFromOrigin(first: URL, request: OriginRequest, rules: OriginRules): Promise<Response> {
  const { validators, range, signal } = request;
  let url = first;
  let ownHeaders = rules.headers;
  for (let redirects = 0; ; redirects++) {
    const headers = new Headers({ "User-Agent": rules.userAgent, Accept: "*/*", "Accept-Encoding": "identity" });
    if (url.origin !== first.origin) ownHeaders = undefined;
    for (const [name, value] of Object.entries(ownHeaders ?? {})) headers.set(name, value);
    if (range) headers.set("Range", range);
    if (validators?.etag) headers.set("If-None-Match", validators.etag);
    else if (validators?.lastModified) headers.set("If-Modified-Since", validators.lastModified);

    const response = await send(url, headers, signal, rules.guard).catch((error: unknown) => {
      throw error instanceof ProxyError ? error : originFailed("could not be reached");
    });
    const { status } = response;
    if (
      status === 200 ||
      status === 203 ||
      (status === 304 && validators) ||
      (range && (status === 206 || status === 416))
    ) {
      return response;
    }
    discard(response);
    if (!REDIRECTS.includes(status)) throw refusal(status);
    if (redirects === MOST_REDIRECTS) throw originFailed(`redirected more than ${MOST_REDIRECTS} times`);
    url = redirectTarget(response, url, rules);
  }
}

export function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

function redirectTarget(response: Response, from: URL, rules: OriginRules): URL {
  const location = response.headers.get("Location");
  const target = location ? URL.parse(location, from.href) : null;
  if (!target || !/^https?:$/.test(target.protocol))
    throw originFailed("redirected to something that is not an HTTP URL");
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

function refusal(status: number): ProxyError {
  if (status === 404) return notFound();
  if (status === 403) return new ProxyError("origin_forbidden", "The origin refused access to this image");
  if (status === 410) return new ProxyError("gone", "The origin says that this image is gone");
  return originFailed(`answered with status ${status}`);
}

/** Whether the origin said that it does not have the image. S3 says 403 to those who may not list the bucket. */
export function isAbsent(error: unknown): error is ProxyError {
  return error instanceof ProxyError && ["not_found", "origin_forbidden", "gone"].includes(error.code);
}
