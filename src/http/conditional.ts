import type { Version } from "../delivery/job.ts";
import { parseHttpDate } from "../http-date.ts";

export function hasPreconditions(headers: Headers): boolean {
  return headers.has("if-match") || headers.has("if-unmodified-since");
}

/** Whether If-Match or If-Unmodified-Since rules this version out (RFC 9110, 13.1.1 and 13.1.4). */
export function refusesVersion(headers: Headers, { etag, modified }: Version): boolean {
  const tags = headers.get("if-match");
  if (tags !== null) {
    const named = !etag?.startsWith("W/") && tags.split(",").some((tag) => tag.trim() === etag);
    return tags !== "*" && !named;
  }
  const since = parseHttpDate(headers.get("if-unmodified-since"));
  return since !== undefined && modified !== undefined && wholeSeconds(modified) > since;
}

/** Whether the request's validators match this version (RFC 9110, 13.1.2 and 13.1.3). */
export function holdsVersion(headers: Headers, { etag, modified }: Version): boolean {
  const tags = headers.get("if-none-match");
  if (tags !== null) {
    const wanted = etag?.replace("W/", "");
    return tags === "*" || tags.split(",").some((tag) => tag.trim().replace(/^W\//, "") === wanted);
  }
  const since = headers.get("if-modified-since");
  return since !== null && modified !== undefined && wholeSeconds(modified) <= Date.parse(since);
}

/** The request's single byte range, unless If-Range names another version. Several ranges get the whole image. */
export function rangeFor(headers: Headers, { etag, modified }: Version): string | undefined {
  const range = headers.get("range");
  const [, first, last] = /^bytes=(\d*)-(\d*)$/i.exec(range ?? "") ?? [];
  if (!range || !(first || last) || (first && last && Number(first) > Number(last))) return undefined;
  const condition = headers.get("if-range");
  if (condition === null) return range;
  const matches = condition.includes('"')
    ? condition === etag && !condition.startsWith("W/")
    : modified !== undefined && Date.parse(condition) === wholeSeconds(modified);
  return matches ? range : undefined;
}

function wholeSeconds(ms: number): number {
  return Math.floor(ms / 1000) * 1000;
}
