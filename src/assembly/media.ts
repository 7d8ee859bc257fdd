import { tmpdir } from "node:os";
import type { Cache, PurgeResult } from "../cache/cache.ts";
import type { PurgeScope } from "../cache/store.ts";
import type { Settings } from "../config/config.ts";
import { PREFIX } from "../config/settings.ts";
import type { Deliverer, Delivery } from "../delivery/delivery.ts";
import { Animations } from "../delivery/media/animations.ts";
import { Documents } from "../delivery/media/documents.ts";
import { MediaAnswers } from "../delivery/media/media-answers.ts";
import { MediaDelivery } from "../delivery/media/media-delivery.ts";
import { MediaFiles } from "../delivery/media/media-files.ts";
import { OutputFiles } from "../delivery/media/output-files.ts";
import { Outputs } from "../delivery/media/outputs.ts";
import { RemoteFiles } from "../delivery/media/remote/remote-files.ts";
import { Stills } from "../delivery/media/stills.ts";
import { Streams } from "../delivery/media/streams.ts";
import { Workbench } from "../delivery/media/workbench.ts";
import { ConfigError, messageOf } from "../errors.ts";
import { MediaFolder } from "../media/folder.ts";
import type { MediaLimits } from "../media/limits.ts";
import { findPrograms } from "../media/process/programs.ts";
import { Workshop } from "../media/process/workshop.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";

export interface Media {
  delivery: Deliverer;
  /** Drops the results that the media folder keeps. A cache's purge does that too. */
  purge(scope: PurgeScope): Promise<PurgeResult>;
  /** Ends the child processes. */
  stop(): Promise<void>;
  close(): Promise<void>;
}

export async function buildMedia(
  settings: Settings,
  images: Delivery,
  cache: Cache | undefined,
  metrics: Metrics,
  log: Log,
): Promise<Media> {
  const { ALLOWED_TYPES: kinds, QUEUE_SIZE: queueSize, MEDIA_TIMEOUT: longMs } = settings;
  const rules = {
    programs: findPrograms(settings),
    concurrency: settings.MEDIA_CONCURRENCY,
    queueSize,
    memoryBytes: settings.MEDIA_MEMORY,
    quickMs: settings.RENDER_TIMEOUT,
    longMs,
    sandbox: settings.MEDIA_SANDBOX,
  };
  const folder = mediaFolder(settings);
  const workshop = new Workshop(rules, folder, metrics, log);
  await workshop.start().catch(async (error: unknown) => {
    await folder.close();
    throw error;
  });
  const kept = new OutputFiles(settings.MEDIA_DISK_SIZE, metrics);
  cache?.alsoPurges((scope) => kept.purge(scope));
  const outputs = new Outputs(folder, kept, cache, longMs);
  const bench = new Workbench(outputs, workshop, limitsOf(settings), settings.MAX_MEDIA_SIZE);

  const fetching = { fetchTimeoutMs: settings.FETCH_TIMEOUT, staleIfErrorMs: settings.STALE_IF_ERROR, queueSize };
  const files = new MediaFiles(kinds, new RemoteFiles(fetching, cache, images.relays, outputs, metrics, log), cache);
  const stills = new Stills(images, bench, settings.ENABLE_EXIF);
  const posters = settings.imageFormats.includes("jpeg") ? stills : undefined;
  const answers = new MediaAnswers(
    bench,
    new Documents(images, bench, settings.MAX_SOURCE_SIZE),
    stills,
    new Streams(bench, (location, { job, client }) => files.find(location, job, client), posters),
  );
  return {
    delivery: new MediaDelivery(kinds, images, files, answers, new Animations(images, bench)),
    purge: async (scope) => ({ purged: kept.purge(scope), pending: false }),
    stop: () => workshop.stop(),
    close: () => workshop.stop().finally(() => folder.close()),
  };
}

function limitsOf(settings: Settings): MediaLimits {
  return {
    maxFramePixels: Math.min(settings.MAX_VIDEO_PIXELS, settings.MAX_SOURCE_PIXELS),
    maxOutputPixels: Math.min(settings.MAX_VIDEO_PIXELS, settings.MAX_OUTPUT_PIXELS),
    maxSeconds: settings.MAX_DURATION / 1000,
    maxConvertedSeconds: Math.min(settings.MAX_CONVERTED_DURATION, settings.MAX_DURATION) / 1000,
    maxPages: settings.MAX_PAGES,
  };
}

/** A container's root is often read-only, with a volume for the cache. */
function mediaFolder({ MEDIA_PATH, CACHE_DISK_PATH }: Settings): MediaFolder {
  let failure: unknown;
  for (const parent of MEDIA_PATH ? [MEDIA_PATH] : [tmpdir(), CACHE_DISK_PATH]) {
    try {
      return new MediaFolder(parent);
    } catch (error) {
      failure ??= error;
    }
  }
  throw new ConfigError(`${PREFIX}MEDIA_PATH: set it to a folder that can be written: ${messageOf(failure)}`);
}
