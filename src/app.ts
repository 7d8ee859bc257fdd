import { RateLimit } from "./access/rate-limit.ts";
import { buildCache } from "./assembly/cache.ts";
import { buildDelivery, renderSettingsOf } from "./assembly/delivery.ts";
import { withOverlaysRead } from "./assembly/overlays.ts";
import { placeholderSource } from "./assembly/placeholder.ts";
import { buildRoutes } from "./assembly/routes.ts";
import type { Config, Settings } from "./config/config.ts";
import { servesMedia } from "./config/media.ts";
import { Variants } from "./delivery/renders/variants.ts";
import { Cors } from "./http/cors.ts";
import { ImageHandler, type ImageRules } from "./http/images.ts";
import {
  adminRoutes,
  type Handler,
  healthRoutes,
  imgproxyHealthRoutes,
  noSuchRoute,
  type RouteTable,
} from "./http/operations.ts";
import { Placeholder } from "./http/placeholder.ts";
import { RequestRecorder } from "./http/recorder.ts";
import { STAGE_HEADER } from "./http/responses.ts";
import type { Routes } from "./http/routes.ts";
import { Renderer } from "./image/renderer.ts";
import { visibleSamples } from "./playground/listing.ts";
import { Folder } from "./sources/folder.ts";
import { Log } from "./telemetry/log.ts";
import { Metrics } from "./telemetry/metrics.ts";
import { VERSION } from "./version.ts";

export interface App {
  /** Answers every path that is not in a route table. */
  images: ImageHandler;
  /** The other routes of the public address. */
  routes: RouteTable;
  /** The routes of ADMIN_BIND_ADDRESS. */
  adminRoutes: RouteTable;
  log: Log;
  /** Turns /readyz to 503. Requests are still answered. */
  drain(): void;
  /** Ends child processes, whose work could take minutes. Their requests get 503. */
  stopPrograms(): Promise<void>;
  /** Finishes pending cache writes, and lets go of everything. */
  close(): Promise<void>;
}

/** Builds everything from the config, once. */
export async function createApp(config: Config): Promise<App> {
  const { settings } = config;
  const log = new Log(settings.LOG_LEVEL, settings.LOG_FORMAT);
  for (const warning of config.warnings) log.write("warn", warning);
  const metrics = new Metrics(VERSION);
  const root = new Folder("root", settings.ROOT_PATH, settings.FOLLOW_SYMLINKS);
  const rendering = await withOverlaysRead(renderSettingsOf(config), config, log);
  const variants = new Variants(rendering);

  const routes = await buildRoutes(config, rendering, variants, root, metrics, log);
  const standIn = await placeholderSource(config, rendering.limits);
  const cache = await buildCache(config, metrics, log);
  const renderer = new Renderer(rendering, (outcome, cause) => {
    metrics.kernelTasks.inc({ outcome });
    if (cause) log.write("error", "the kernel failed", { cause });
  });
  const delivery = buildDelivery(settings, variants, renderer, cache, metrics, log);
  const media = servesMedia(settings)
    ? await (await import("./assembly/media.ts")).buildMedia(settings, delivery, cache, metrics, log)
    : undefined;
  const recorder = new RequestRecorder(metrics.requests, log, settings.DIALECTS ?? []);
  const placeholder = standIn && new Placeholder(standIn, variants, delivery, config.imgproxy.fallback);
  const images = new ImageHandler(
    routes,
    media?.delivery ?? delivery,
    cache,
    { ...imageRulesOf(settings), placeholder },
    recorder,
    log,
  );
  metrics.gauge("image_requests_in_flight", "Image requests that are being worked on", () => images.inFlight);

  let draining = false;
  const health = healthRoutes(async () => {
    if (draining) return "The server is shutting down";
    return config.needsRoot && !(await root.isReadable()) ? "The image folder cannot be read" : undefined;
  });
  const admin = adminRoutes(metrics, cache ?? media, settings.ADMIN_TOKEN, settings.STRIP_PATH ?? "", log);
  const moved = Object.fromEntries(Object.keys(admin).map((path) => [path, noSuchRoute]));
  const playground = settings.PLAYGROUND ? await buildPlayground(config, root, routes) : noSuchRoute;

  return {
    images,
    routes: {
      ...imgproxyHealthRoutes(config.imgproxy.healthPaths),
      ...health,
      ...(settings.ADMIN_BIND_ADDRESS ? moved : admin),
      "/_playground": playground,
    },
    adminRoutes: { ...health, ...admin },
    log,
    drain: (): void => {
      draining = true;
    },
    stopPrograms: async (): Promise<void> => media?.stop(),
    close: async (): Promise<void> => {
      delivery.stop();
      await media?.close();
      await cache?.close();
      renderer.close();
      log.flush();
    },
  };
}

/** Imported on demand, so that a server with no playground does not load the page. */
async function buildPlayground(config: Config, source: Folder, routes: Routes): Promise<Handler> {
  const { playground } = await import("./playground/page.ts");
  const root = { source, path: config.settings.ROOT_PATH, stripPath: config.settings.STRIP_PATH ?? "" };
  return playground(config, ({ headers }) => visibleSamples(root, routes, headers));
}

function imageRulesOf(settings: Settings): ImageRules {
  const exposed = settings.REFINE ? `${settings.CACHE_STATUS_HEADER}, ${STAGE_HEADER}` : settings.CACHE_STATUS_HEADER;
  return {
    cacheControl: settings.CACHE_CONTROL_HEADER,
    cacheStatusHeader: settings.CACHE_STATUS_HEADER,
    draftMaxAgeSeconds: Math.floor(settings.DRAFT_MAX_AGE / 1000),
    rateLimit: settings.RATE_LIMIT > 0 ? new RateLimit(settings.RATE_LIMIT) : undefined,
    trustedProxies: settings.TRUSTED_PROXIES ?? [],
    cors: settings.CORS_ORIGINS && new Cors(settings.CORS_ORIGINS, exposed),
    blockedUserAgents: settings.BLOCKED_USER_AGENTS?.map((agent) => agent.toLowerCase()),
  };
}
