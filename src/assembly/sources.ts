import { isAllowedOrigin } from "../access/policy.ts";
import type { Config, Settings } from "../config/config.ts";
import type { SourceConfig } from "../config/file.ts";
import type { RouteParts } from "../http/routes.ts";
import { AddressGuard } from "../sources/address-guard.ts";
import { Folder } from "../sources/folder.ts";
import { type Mount, Mounts } from "../sources/mounts.ts";
import { httpOrigin, type Origin, remoteSource, s3Origin, webOrigin } from "../sources/remote.ts";
import type { Source } from "../sources/source.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";

/** The configured sources, and under them the root folder with its fallback URL. */
export function buildMounts({ settings, sources }: Config, root: Folder, _metrics: Metrics, _log: Log): Mounts {
  const { FALLBACK_IMAGE_URL: fallbackUrl, FALLBACK_IMAGE_MAX_SIZE: maxBytes } = settings;
  const rootSources: Source[] = [root];
  if (fallbackUrl) {
    const origin = httpOrigin(fallbackUrl, { userAgent: settings.USER_AGENT });
    rootSources.push(
      remoteSource("fallback", [origin], {
        ttlMs: settings.SOURCE_TTL,
        originCacheControl: settings.ORIGIN_CACHE_CONTROL,
        maxBytes,
        maxRelayBytes: maxBytes,
      }),
    );
  }
  return new Mounts([...sources.map((source) => buildMount(source, settings)), { prefix: "", sources: rootSources }]);
}

function buildMount(config: SourceConfig, settings: Settings): Mount {
  const host = config.host?.toLowerCase();
  const prefix = config.prefix ? `${config.prefix.normalize()}/` : "";
  const rules = { userAgent: settings.USER_AGENT, headers: config.headers };
  const limits = {
    ttlMs: config.ttl ?? settings.SOURCE_TTL,
    originCacheControl: config.origin_cache_control ?? settings.ORIGIN_CACHE_CONTROL,
    maxBytes: config.max_size ?? settings.MAX_SOURCE_SIZE,
    maxRelayBytes: config.max_size ?? Infinity,
  };

  // Origins next to each other form one source, so that one record says which of them has an image.
  const runs: (Origin[] | string)[] = [];
  for (const place of config.places) {
    if ("folder" in place) {
      runs.push(place.folder);
      continue;
    }
    const origin =
      "bucket" in place
        ? s3Origin(place.bucket.options, place.bucket.prefix, { userAgent: rules.userAgent })
        : httpOrigin(place.baseUrl, rules);
    const last = runs.at(-1);
    if (Array.isArray(last)) last.push(origin);
    else runs.push([origin]);
  }
  const sources = runs.map((run, index) => {
    const label = `source ${host ?? ""}/${prefix} ${index}`;
    return typeof run === "string"
      ? new Folder(label, run, settings.FOLLOW_SYMLINKS)
      : remoteSource(label, run, limits);
  });
  const allow = config.allow?.map((glob) => new Bun.Glob(glob.normalize().replace(/^\.?\//, "")));
  return { host, prefix, sources, allow, cacheControl: config.cache_control };
}

export function buildWebSources(settings: Settings): RouteParts["web"] {
  const guard = settings.ALLOW_PRIVATE_ORIGINS ? undefined : new AddressGuard();
  const rules = { userAgent: settings.USER_AGENT, guard };
  const limits = {
    ttlMs: settings.SOURCE_TTL,
    originCacheControl: "web" as const,
    maxBytes: settings.MAX_SOURCE_SIZE,
    maxRelayBytes: settings.MAX_SOURCE_SIZE,
  };
  const allowsRedirect = (url: URL): boolean => isAllowedOrigin(url, settings.ALLOWED_ORIGINS ?? []);
  // What was fetched without the guard must not be served from the cache once the guard is on.
  const reach = guard ? "public" : "any";
  return {
    signed: remoteSource(`signed ${reach}`, [webOrigin(rules)], limits),
    listed: remoteSource(`listed ${reach}`, [webOrigin({ ...rules, allowsRedirect })], limits),
  };
}
