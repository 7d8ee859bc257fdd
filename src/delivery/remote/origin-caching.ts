import { parseHttpDate } from "../../http-date.ts";
import type { OriginCaching, RemoteSource } from "../../sources/source.ts";

/** An origin's caching headers. They are stored whatever the settings, so that `respect` applies to what is kept. */
export interface CachingHeaders {
  cacheControl?: string;
  /** By the origin's clock, as `date` is. */
  expires?: number;
  date: number;
  /** When the answer's age was zero, by our clock. */
  bornAt: number;
}

/** `Date` is rounded down to this, which is no sign of age. */
const DATE_STEP_MS = 1000;
const MOST_SECONDS = 2 ** 31;

/** A 304 replaces those of the `earlier` headers that it has (RFC 9111, 3.2), and starts the age anew (4.2.3). */
export function readCachingHeaders(headers: Headers, askedAt: number, earlier?: CachingHeaders): CachingHeaders {
  const date = parseHttpDate(headers.get("Date")) ?? Date.now();
  const age = millisecondsOf(headers.get("Age")?.split(",")[0]) ?? 0;
  return {
    cacheControl: headers.get("Cache-Control") ?? earlier?.cacheControl,
    expires: headers.has("Expires") ? (parseHttpDate(headers.get("Expires")) ?? 0) : earlier?.expires,
    date,
    bornAt: Math.min(askedAt - age, date + DATE_STEP_MS),
  };
}

/** What those headers mean for this source. Nothing where they are ignored, or say nothing. */
export function cachingOf(source: RemoteSource, headers: CachingHeaders | undefined): OriginCaching | undefined {
  if (!headers || source.originCacheControl === "ignore") return undefined;
  const { cacheControl = "", expires, date, bornAt } = headers;
  const directives = directivesOf(cacheControl);
  if (directives.has("private")) return { noStore: true, private: true };
  if (directives.has("no-store")) return { noStore: true };
  if (source.originCacheControl === "web") return undefined;

  const untilExpires = expires === undefined ? undefined : Math.max(expires - date, 0);
  const inBrowsers = millisecondsOf(directives.get("max-age")) ?? untilExpires;
  const here = directives.has("no-cache") ? 0 : (millisecondsOf(directives.get("s-maxage")) ?? inBrowsers);
  const neverStale = ["must-revalidate", "proxy-revalidate", "s-maxage"].some((name) => directives.has(name));
  if (here === undefined) return neverStale ? { noStore: false, mustRevalidate: true } : undefined;
  return {
    noStore: false,
    mustRevalidate: neverStale || here === 0,
    freshUntil: bornAt + here,
    downstreamUntil: bornAt + Math.min(here, inBrowsers ?? here),
  };
}

/** Of a directive that is given twice, the first counts. */
function directivesOf(cacheControl: string): Map<string, string> {
  const found = [...cacheControl.matchAll(/([\w-]+)(?:\s*=\s*(?:"([^"]*)"|([^,\s]*)))?/g)].reverse();
  return new Map(found.map(([, name = "", quoted, plain]) => [name.toLowerCase(), quoted ?? plain ?? ""]));
}

/** A number of seconds that cannot be read counts as zero. */
function millisecondsOf(seconds: string | undefined): number | undefined {
  if (seconds === undefined) return undefined;
  return /^\d+$/.test(seconds) ? Math.min(Number(seconds), MOST_SECONDS) * 1000 : 0;
}
