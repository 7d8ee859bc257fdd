import { bearsToken } from "../access/bearer.ts";
import type { Config } from "../config/config.ts";
import type { Variants } from "../delivery/renders/variants.ts";
import { Stripper } from "../delivery/stripping/stripper.ts";
import { ProxyError } from "../errors.ts";
import { type RouteParts, Routes } from "../http/routes.ts";
import { cardBackdrop } from "../image/overlays.ts";
import type { RenderSettings } from "../image/settings.ts";
import { fixedSource } from "../sources/fixed.ts";
import type { Folder } from "../sources/folder.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { Dialect } from "../urls/dialect.ts";
import { MountedDialects } from "../urls/dialects/mounted.ts";
import { splitTarget } from "../urls/text.ts";
import { accessRulesOf, buildDialect } from "./dialects.ts";
import { buildBuckets, buildMounts, buildWebSources } from "./sources.ts";

export async function buildRoutes(
  config: Config,
  rendering: RenderSettings,
  variants: Variants,
  root: Folder,
  metrics: Metrics,
  log: Log,
): Promise<Routes> {
  const { settings, card } = config;
  const stripper = new Stripper(settings.MAX_SOURCE_SIZE);
  const dialect = buildDialect(config);
  return new Routes({
    dialect,
    gate: gateOf(config, dialect),
    access: accessRulesOf(config),
    mounts: buildMounts(config, root, metrics, log),
    buckets: buildBuckets(config, metrics, log),
    web: buildWebSources(config),
    backdrop: card && fixedSource("png", await cardBackdrop(card, rendering)),
    variants,
    originals: {
      passthroughTypes: settings.PASSTHROUGH_TYPES ?? [],
      stripper: settings.STRIP_ORIGINALS ? stripper : undefined,
    },
    stripper,
    preferredFormats: settings.PREFERRED_FORMATS,
    kernel: settings.RESIZE_ALGORITHM,
    writesProgressive: settings.JPEG_PROGRESSIVE || settings.REFINE,
  });
}

/** Asks for IMGPROXY_SECRET. */
function gateOf({ imgproxy: { secret } }: Config, dialect: Dialect): RouteParts["gate"] {
  if (!secret) return undefined;
  const isImgproxys = (target: string): boolean =>
    dialect instanceof MountedDialects && dialect.find(splitTarget(target))?.mount.name === "imgproxy";
  return (target, headers) => {
    if (!(secret.guardsAll || isImgproxys(target)) || bearsToken(headers, secret.token)) return;
    throw new ProxyError("forbidden", "This URL needs Authorization: Bearer and the secret");
  };
}
