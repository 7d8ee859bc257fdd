import type { Cache } from "../cache/cache.ts";
import type { Config, Settings } from "../config/config.ts";
import { servesMedia } from "../config/media.ts";
import { Recoder } from "../delivery/codings/recoder.ts";
import { Delivery } from "../delivery/delivery.ts";
import { Garbage } from "../delivery/garbage.ts";
import { Originals } from "../delivery/originals.ts";
import { ByteBudget } from "../delivery/remote/budget.ts";
import { DOWNLOADS_PER_ORIGIN, Downloads } from "../delivery/remote/downloads.ts";
import { Relays } from "../delivery/remote/relays.ts";
import { RemoteOriginals } from "../delivery/remote/remote-originals.ts";
import { Turns } from "../delivery/remote/turns.ts";
import { HeavySources } from "../delivery/renders/heavy-sources.ts";
import { IdleQueue } from "../delivery/renders/idle-queue.ts";
import { KnownFaces } from "../delivery/renders/known-faces.ts";
import { Refinements } from "../delivery/renders/refinements.ts";
import { RenderRunner } from "../delivery/renders/render-runner.ts";
import { Renders } from "../delivery/renders/renders.ts";
import type { Variants } from "../delivery/renders/variants.ts";
import { Outgoing } from "../delivery/sending/outgoing.ts";
import { MEGABYTE } from "../image/cost/cost.ts";
import type { Renderer } from "../image/renderer.ts";
import type { RenderSettings } from "../image/settings.ts";
import { clamp } from "../spec/shapes.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";

const TOLERATED_GARBAGE_BYTES = 64 * MEGABYTE;

/** Visitors on slow links keep bodies for much longer than downloads take. */
const OUTGOING_SHARE = 1 / 5;

/** For each of these: images that come in, bodies that go out, and stalled relays. */
function transferBytesOf({ RENDER_MEMORY }: Settings, share = 1 / 8): number {
  return clamp(RENDER_MEMORY * share, 32 * MEGABYTE, 256 * MEGABYTE);
}

export function renderSettingsOf({ settings, watermarks, card }: Config): RenderSettings {
  return {
    encoders: {
      jpegQuality: settings.JPEG_QUALITY,
      jpegProgressive: settings.JPEG_PROGRESSIVE || undefined,
      pngCompressionLevel: settings.PNG_COMPRESSION_LEVEL,
      webpQuality: settings.WEBP_QUALITY,
      webpEffort: settings.WEBP_EFFORT,
      webpLossless: settings.WEBP_LOSSLESS,
      avifQuality: settings.AVIF_QUALITY,
      avifSpeed: settings.AVIF_SPEED,
      jxlQuality: settings.JXL_QUALITY,
      jxlSpeed: settings.JXL_SPEED,
      jxlLossless: settings.JXL_LOSSLESS,
    },
    limits: {
      maxSourcePixels: settings.MAX_SOURCE_PIXELS,
      maxOutputPixels: settings.MAX_OUTPUT_PIXELS,
      maxSourceBytes: settings.MAX_SOURCE_SIZE,
      maxFrames: settings.MAX_FRAMES,
      weighsFrames: settings.weighsFrames,
    },
    allowedFormats: settings.imageFormats,
    watermarks,
    card,
  };
}

export function buildDelivery(
  settings: Settings,
  variants: Variants,
  renderer: Renderer,
  cache: Cache | undefined,
  metrics: Metrics,
  log: Log,
): Delivery {
  const { QUEUE_SIZE: queueSize, FETCH_TIMEOUT: fetchTimeout, MAX_SOURCE_SIZE: maxSourceBytes } = settings;
  const garbage = new Garbage(TOLERATED_GARBAGE_BYTES);
  const turns = new Turns(transferBytesOf(settings), DOWNLOADS_PER_ORIGIN + queueSize, garbage);
  const budget = new ByteBudget(turns);
  const limits = {
    concurrency: settings.CONCURRENCY,
    queueSize,
    timeoutMs: settings.RENDER_TIMEOUT,
    maxSourceBytes,
    memoryBytes: settings.RENDER_MEMORY,
  };
  const runner = new RenderRunner(renderer, limits, garbage, metrics);
  const heavySources = new HeavySources(transferBytesOf(settings) / 2, queueSize);
  const knownFaces = new KnownFaces(cache, metrics);
  const renders = new Renders(runner, cache, budget, heavySources, knownFaces, metrics);
  const refinements =
    settings.REFINE && cache
      ? new Refinements(renderer, cache, new IdleQueue(runner.queue), runner, budget, knownFaces, metrics, log)
      : undefined;
  const recoder = new Recoder(cache, maxSourceBytes);
  const downloads = new Downloads(fetchTimeout, queueSize, turns, metrics, servesMedia(settings));
  return new Delivery(
    cache,
    new RemoteOriginals(downloads, cache, settings.STALE_IF_ERROR, log),
    new Relays(fetchTimeout, queueSize, transferBytesOf(settings), recoder, metrics, log),
    new Originals(cache, recoder),
    variants,
    renders,
    new Outgoing(transferBytesOf(settings, OUTGOING_SHARE), garbage),
    refinements,
  );
}
