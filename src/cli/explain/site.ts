import { type AccessRules, admit, admitMedia, admitUrl, checkExpiry, mayFetch } from "../../access/policy.ts";
import { accessRulesOf, buildDialect } from "../../assembly/dialects.ts";
import { buildMounts } from "../../assembly/sources.ts";
import { type Config, loadConfig } from "../../config/config.ts";
import { OWN_ROUTES } from "../../config/dialects.ts";
import type { Environment } from "../../config/environment.ts";
import { ProxyError } from "../../errors.ts";
import { Folder } from "../../sources/folder.ts";
import type { Mounts } from "../../sources/mounts.ts";
import type { Spec } from "../../spec/spec.ts";
import { Log } from "../../telemetry/log.ts";
import { Metrics } from "../../telemetry/metrics.ts";
import type { Dialect, ImageRequest } from "../../urls/dialect.ts";
import { MountedDialects } from "../../urls/dialects/mounted.ts";
import { likelyMediaType } from "../../urls/dialects/source.ts";
import type { UrlParts } from "../../urls/text.ts";
import { VERSION } from "../../version.ts";

/** What a server with one environment decides about a URL before it looks at any source. */
export class Site {
  readonly config: Config;
  private readonly dialect: Dialect;
  private readonly rules: AccessRules;
  private readonly mounts: Mounts;

  constructor(readonly environment: Environment) {
    this.config = loadConfig(environment);
    this.dialect = buildDialect(this.config);
    this.rules = accessRulesOf(this.config);
    const root = new Folder("root", this.config.settings.ROOT_PATH, false);
    this.mounts = buildMounts(this.config, root, new Metrics(VERSION), new Log("off", "text"));
  }

  find(url: UrlParts): ReturnType<MountedDialects["find"]> {
    return this.dialect instanceof MountedDialects ? this.dialect.find(url) : undefined;
  }

  /** Whether the path is a health check's or another route's, and so names no image. */
  isRoute({ path }: UrlParts): boolean {
    return OWN_ROUTES.test(path.slice(1)) || this.config.imgproxy.healthPaths.includes(path);
  }

  parse(url: UrlParts): ImageRequest {
    return this.dialect.parse(url, {});
  }

  /** The checks of `http/routes.ts`, in its order. */
  admit(request: ImageRequest, host: string): Spec {
    const spec = admit(request, this.rules);
    for (const source of [request.source, ...(request.overlays ?? [])]) {
      if ("url" in source) admitUrl(source.url, mayFetch(source, request), this.rules);
      if ("path" in source && !source.inBucket)
        this.mounts.locateAny(host, [source.path, ...(source.otherPaths ?? [])]);
    }
    checkExpiry(request);
    // The server goes by a file's bytes for this, and we have only its name.
    const { unusable } = admitMedia(request, this.rules);
    if (unusable && likelyMediaType(request.source)) throw new ProxyError("bad_option", unusable);
    return spec;
  }
}
