import { LRUCache } from "lru-cache";
import { publicOr } from "../access/address-ranges.ts";
import { isAllowedOrigin } from "../access/policy.ts";
import type { Config, Settings } from "../config/config.ts";
import type { SourceConfig } from "../config/file.ts";
import type { BucketConfig } from "../config/s3.ts";
import type { RouteParts } from "../http/routes.ts";
import { AddressGuard } from "../sources/address-guard.ts";
import { bucketOrigin } from "../sources/bucket.ts";
import { Folder } from "../sources/folder.ts";
import { type Mount, Mounts } from "../sources/mounts.ts";
import type { OriginRules } from "../sources/origin.ts";
import { httpOrigin, type Origin, remoteSource, webOrigin } from "../sources/remote.ts";
import type { Source } from "../sources/source.ts";
import type { StorageError } from "../storage/errors.ts";
import { S3Bucket } from "../storage/s3/bucket.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { StorageReport } from "../telemetry/storage.ts";

type OnOutage = (error: StorageError) => void;

const BUCKETS_REMEMBERED = 256;

function outageReporter(metrics: Metrics, log: Log): (source: string) => OnOutage {
  // Made for the first remote place, so that a server with none has no such series.
  let shared: StorageReport | undefined;
  return (source) => {
    shared ??= new StorageReport("source", metrics, log);
    const report = shared;
    return ({ fault, message }): void => {
      report.count(fault);
      report.warn("a source's bucket failed", { source, cause: message });
    };
  };
}

/** The configured sources, and under them the root folder with its fallback URL. */
export function buildMounts({ settings, sources }: Config, root: Folder, metrics: Metrics, log: Log): Mounts {
  const outagesOf = outageReporter(metrics, log);
  const { FALLBACK_IMAGE_URL: fallbackUrl, FALLBACK_IMAGE_MAX_SIZE: maxBytes } = settings;
  const rootSources: Source[] = [root];
  if (fallbackUrl) {
    const origin = httpOrigin(fallbackUrl, { ...rulesOf(settings), onOutage: outagesOf("fallback") });
    rootSources.push(
      remoteSource("fallback", [origin], {
        ttlMs: settings.SOURCE_TTL,
        originCacheControl: settings.ORIGIN_CACHE_CONTROL,
        maxBytes,
        maxRelayBytes: maxBytes,
        maxMediaBytes: settings.fallbackMediaBytes,
      }),
    );
  }
  return new Mounts(
    [...sources.map((source) => buildMount(source, settings, outagesOf)), { prefix: "", sources: rootSources }],
    settings.ALLOWED_TYPES,
  );
}

/** Each bucket that an imgproxy URL names is a source of its own, which no path of ours leads to. */
export function buildBuckets({ settings, imgproxy }: Config, metrics: Metrics, log: Log): RouteParts["buckets"] {
  const { buckets: options } = imgproxy;
  if (!options) return undefined;
  const outagesOf = outageReporter(metrics, log);
  const mounts = new LRUCache<string, Mounts>({
    max: BUCKETS_REMEMBERED,
    memoMethod: (bucket): Mounts => {
      const places = [{ bucket: { options: { ...options, bucket }, prefix: "" } }];
      return new Mounts([buildMount({ prefix: bucket, places }, settings, outagesOf)], settings.ALLOWED_TYPES);
    },
  });
  return (path) => mounts.memo(path.split("/", 1).join()).locate("", path);
}

function buildMount(config: SourceConfig, settings: Settings, outagesOf: (source: string) => OnOutage): Mount {
  const host = config.host?.toLowerCase();
  const prefix = config.prefix ? `${config.prefix.normalize()}/` : "";
  const limits = {
    ttlMs: config.ttl ?? settings.SOURCE_TTL,
    originCacheControl: config.origin_cache_control ?? settings.ORIGIN_CACHE_CONTROL,
    maxBytes: config.max_size ?? settings.MAX_SOURCE_SIZE,
    maxRelayBytes: config.max_size ?? Infinity,
    maxMediaBytes: config.max_size ?? Infinity,
  };

  // Origins next to each other form one source, so that one record says which of them has an image.
  const runs: (Origin[] | string)[] = [];
  for (const place of config.places) {
    if ("folder" in place) {
      runs.push(place.folder);
      continue;
    }
    const route = `${host ?? ""}/${prefix}`;
    const origin =
      "bucket" in place
        ? s3Origin(place.bucket, settings, outagesOf(`${route} s3://${place.bucket.options.bucket}`))
        : httpOrigin(place.baseUrl, { ...rulesOf(settings), headers: config.headers, onOutage: outagesOf(route) });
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

function s3Origin({ options, prefix }: BucketConfig, settings: Settings, onOutage: OnOutage): Origin {
  const identity = JSON.stringify([options.endpoint, options.region, options.bucket, prefix]);
  const bucket = new S3Bucket(options, settings.USER_AGENT);
  return bucketOrigin(bucket, { identity, prefix, timeoutMs: settings.FETCH_TIMEOUT, onOutage });
}

function rulesOf(settings: Settings): OriginRules {
  return { userAgent: settings.USER_AGENT, timeoutMs: settings.FETCH_TIMEOUT };
}

export function buildWebSources({ settings, imgproxy }: Config): RouteParts["web"] {
  const { openRanges, followsRedirects } = imgproxy;
  const guard = settings.ALLOW_PRIVATE_ORIGINS ? undefined : new AddressGuard(publicOr(openRanges));
  const rules = { ...rulesOf(settings), guard, allowsRedirect: (): boolean => followsRedirects };
  const limits = {
    ttlMs: settings.SOURCE_TTL,
    originCacheControl: "web" as const,
    maxBytes: settings.MAX_SOURCE_SIZE,
    maxRelayBytes: settings.MAX_SOURCE_SIZE,
    maxMediaBytes: settings.MAX_MEDIA_SIZE,
  };
  const allowsRedirect = (url: URL): boolean =>
    followsRedirects && isAllowedOrigin(url, settings.ALLOWED_ORIGINS ?? []);
  // What was fetched without the guard must not be served from the cache once the guard is on.
  const reach = [guard ? "public" : "any", ...openRanges, ...(followsRedirects ? [] : ["direct"])].join(" ");
  return {
    signed: remoteSource(`signed ${reach}`, [webOrigin(rules)], limits),
    listed: remoteSource(`listed ${reach}`, [webOrigin({ ...rules, allowsRedirect })], limits),
  };
}
