import { BucketStore } from "../cache/bucket.ts";
import { Cache } from "../cache/cache.ts";
import { DiskStore } from "../cache/disk.ts";
import { DiskFolder } from "../cache/disk-folder.ts";
import { RedisStore } from "../cache/redis.ts";
import { SharedTier } from "../cache/shared.ts";
import type { SharedStore } from "../cache/store.ts";
import type { Config } from "../config/config.ts";
import { S3Bucket } from "../storage/s3/bucket.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";

export async function buildCache(
  { settings, sharedBucket }: Config,
  metrics: Metrics,
  log: Log,
): Promise<Cache | undefined> {
  if (!settings.ENABLE_CACHE) return undefined;
  const folder = settings.ENABLE_DISK_CACHE ? new DiskFolder(settings.CACHE_DISK_PATH) : undefined;
  let store: SharedStore | undefined;
  if (sharedBucket) {
    store = new BucketStore(new S3Bucket(sharedBucket.options, settings.USER_AGENT), sharedBucket.prefix);
  } else if (settings.SHARED_CACHE_URL) {
    store = new RedisStore(
      settings.SHARED_CACHE_URL,
      Math.max(settings.SHARED_CACHE_TTL, 1),
      await folder?.readPurgeMark(),
    );
  }
  const cache = new Cache(
    {
      memoryBytes: settings.CACHE_MEMORY_SIZE,
      maxItemBytes: settings.CACHE_MAX_ITEM_SIZE,
      disk: folder && new DiskStore(folder, settings.CACHE_DISK_SIZE, metrics, log),
      shared: store && new SharedTier(store, metrics, log),
    },
    metrics,
  );
  await cache.start();
  return cache;
}
