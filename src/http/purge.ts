import { bearsToken } from "../access/bearer.ts";
import type { Cache } from "../cache/cache.ts";
import type { PurgeScope } from "../cache/store.ts";
import { ProxyError } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import { tidyPath, unescapeText, withoutPrefix } from "../urls/text.ts";

export type Purgeable = Pick<Cache, "purge">;

export interface PurgeRules {
  token: string;
  stripPath: string;
}

/** POST /_admin/purge. */
export async function purge(
  request: Request,
  cache: Purgeable | undefined,
  rules: PurgeRules,
  log: Log,
): Promise<Response> {
  if (!bearsToken(request.headers, rules.token)) {
    throw new ProxyError("unauthorized", "Purging needs Authorization: Bearer and the admin token", {
      "WWW-Authenticate": "Bearer",
    });
  }
  const scopes = scopesOf(await request.json().catch(() => undefined), rules.stripPath);
  const results = cache ? await Promise.all(scopes.map((scope) => cache.purge(scope))) : [];
  const purged = results.reduce((sum, result) => sum + result.purged, 0);
  const pending = results.some((result) => result.pending);
  log.write("info", "purge", { purged, pending });
  return Response.json({ purged, pending }, { headers: { "Cache-Control": "no-store" } });
}

function scopesOf(body: unknown, stripPath: string): PurgeScope[] {
  const fields = typeof body === "object" && body !== null ? Object.entries(body) : [];
  const [name, value] = fields.length === 1 ? (fields[0] ?? []) : [];
  if (name === "all" && value === true) return [{ prefix: "" }];
  if ((name !== "path" && name !== "prefix") || typeof value !== "string" || value === "" || !value.isWellFormed()) {
    throw new ProxyError("bad_request", 'The body must be JSON with exactly one of "path", "prefix" and "all": true');
  }
  return [...new Set(readingsOf(value, name === "prefix", stripPath))].map((text) =>
    name === "path" ? { path: text } : { prefix: text },
  );
}

/** People give a file's name, its URL, or the path of that, perhaps with a query. Dropping too much only costs a render. */
function readingsOf(text: string, isPrefix: boolean, stripPath: string): string[] {
  const url = /^https?:\/\//i.test(text) ? URL.parse(text) : null;
  if (url) {
    // A remote image's address, or one of our own URLs. As a prefix, a bare host must not mean every local path.
    const ours = url.pathname === "/" ? [] : readingsOf(url.pathname, isPrefix, stripPath);
    return [url.href.replace(/#.*/, ""), ...ours];
  }
  return [text, unescapeText(text.replace(/(?!^)\?.*/s, ""))].map((reading) => {
    const path = withoutPrefix(tidyPath(reading), stripPath).normalize();
    return isPrefix && path && reading.endsWith("/") ? `${path}/` : path;
  });
}
