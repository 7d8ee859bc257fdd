import { LRUCache } from "lru-cache";
import {
  type AccessRules,
  admit,
  admitMedia,
  admitUrl,
  checkExpiry,
  isAllowedOrigin,
  mayFetch,
} from "../access/policy.ts";
import type { Codings, Version } from "../delivery/job.ts";
import type { OriginalRules, RuledJob } from "../delivery/original-rules.ts";
import type { Variants } from "../delivery/renders/variants.ts";
import type { Stripper } from "../delivery/stripping/stripper.ts";
import { notFound } from "../errors.ts";
import type { Location, Mounts } from "../sources/mounts.ts";
import type { Source } from "../sources/source.ts";
import type { Kernel } from "../spec/fields.ts";
import type { OutputFormat } from "../spec/formats.ts";
import { normalise } from "../spec/normalise.ts";
import type { Spec } from "../spec/spec.ts";
import type { Series } from "../telemetry/requests.ts";
import type { Dialect, ImageRequest } from "../urls/dialect.ts";
import { splitTarget } from "../urls/text.ts";
import { negotiate, readHints } from "./negotiation.ts";

/** A URL that has been parsed and admitted, for one set of the request headers that bear on it. */
export interface Route extends Pick<ImageRequest, "expires" | "disposition" | "cacheControl" | "fromImgproxy"> {
  job: RuledJob;
  vary: string;
  warnings: string[];
  recent?: Recent;
}

/** The last answer on a route, ready to send again for as long as its source need not be looked at. */
export interface Recent extends Version {
  key: string;
  /** The headers are those of a refined entry. */
  refined: boolean;
  /** It suits only a client that would get the same. */
  coding?: Codings;
  headers: Headers;
  series: Series;
  takesRanges: boolean;
  until: number;
}

export interface RouteParts {
  dialect: Dialect;
  access: AccessRules;
  /** Sees every request, remembered or not, and throws to refuse it. */
  gate?: (target: string, headers: Headers) => void;
  mounts: Mounts;
  /** Where `BUCKET/KEY` is, for a path that is `inBucket`. */
  buckets?: (path: string) => Location;
  /** The sources of `src=`, which differ in the redirects that they follow. */
  web: { signed: Source; listed: Source };
  backdrop?: Source;
  variants: Variants;
  originals: OriginalRules;
  /** For the URLs that ask for it, whatever `originals` says. */
  stripper: Stripper;
  preferredFormats?: OutputFormat[];
  kernel: Kernel;
  /** A JPEG may be progressive unasked. Otherwise `progressive=0` says nothing. */
  writesProgressive: boolean;
}

const ROUTES_REMEMBERED = 4096;
const LONGEST_REMEMBERED = 1024;

/** From a request to its route. Only a URL that passed every check is remembered, and only by its exact text. */
export class Routes {
  private readonly known = new LRUCache<string, Route>({ max: ROUTES_REMEMBERED });

  constructor(private readonly parts: RouteParts) {}

  find(target: string, headers: Headers): Route {
    this.parts.gate?.(target, headers);
    const host = this.parts.mounts.dependOnHost ? (headers.get("host") ?? "") : "";
    const accept = headers.get("accept") ?? "";
    const dpr = headers.get("sec-ch-dpr") ?? "";
    const width = headers.get("sec-ch-width") ?? "";
    const key = `${target}\n${host}\n${accept}\n${dpr}\n${width}`;

    let route = this.known.get(key);
    if (!route) {
      route = this.resolve(this.parts.dialect.parse(splitTarget(target), readHints(dpr, width)), host, accept);
      if (key.length <= LONGEST_REMEMBERED) this.known.set(key, route);
    }
    checkExpiry(route);
    return route;
  }

  private resolve(parsed: ImageRequest, host: string, accept: string): Route {
    const { access, preferredFormats, variants, kernel, writesProgressive } = this.parts;
    const admitted = admit(parsed, access);
    const [location, ...otherLocations] = this.locate(parsed.source, parsed, host);
    const names = "path" in parsed.source ? parsed.source.standIns : undefined;
    const standIns = names && this.parts.mounts.allowedAmong(host, names);
    const overlays = parsed.overlays?.map((overlay) => this.locate(overlay, parsed, host));

    const media = admitMedia(parsed, access);
    const captions = media.player ? this.captionsOf(parsed, host) : undefined;

    const isPicture = !media.format && !media.part;
    const negotiated = isPicture ? negotiate(parsed, accept, preferredFormats, access.allowedFormats) : undefined;
    const withKernel = (step: Spec): Spec => ({ ...step, kernel: step.kernel ?? kernel });
    const spec = normalise({
      ...withKernel(admitted),
      before: admitted.before?.map(withKernel),
      progressive: writesProgressive ? admitted.progressive : admitted.progressive || undefined,
      ...negotiated,
    });
    const revision = parsed.revision ?? "";
    const sourceRevision = [revision, parsed.sourceVersion].filter(Boolean).join("/");
    const variant = variants.of(spec, revision);
    const originals = this.originalRulesFor(parsed);
    return {
      job: {
        location,
        otherLocations,
        standIns,
        overlays,
        captions,
        media,
        spec,
        revision,
        sourceRevision,
        variant,
        originals,
      },
      vary: [negotiated && "Accept", "Sec-CH-DPR", parsed.usesWidthHint && "Sec-CH-Width"].filter(Boolean).join(", "),
      warnings: parsed.warnings ?? [],
      expires: parsed.expires,
      disposition: parsed.disposition,
      cacheControl: parsed.cacheControl,
      fromImgproxy: parsed.fromImgproxy,
    };
  }

  /** `clip.vtt` or `clip.mp4.vtt`, as far as the rules for any other file allow. */
  private captionsOf(parsed: ImageRequest, host: string): Location[] {
    const { source } = parsed;
    const beside = (path: string): string[] =>
      [...new Set([path.replace(/\.\w+$/, ""), path])].map((stem) => `${stem}.vtt`);
    if ("path" in source) return this.parts.mounts.allowedAmong(host, beside(source.path));
    const url = "url" in source ? URL.parse(source.url) : null;
    if (!url) return [];
    return beside(url.pathname).flatMap((path) => {
      const { href } = Object.assign(new URL(url), { pathname: path });
      const isAllowed = parsed.signed || isAllowedOrigin(new URL(href), this.parts.access.allowedOrigins);
      return isAllowed ? this.locate({ url: href }, parsed, host) : [];
    });
  }

  private originalRulesFor({ stripsOriginal, untouchedTypes }: ImageRequest): OriginalRules {
    const { originals, stripper } = this.parts;
    return { ...originals, untouchedTypes, askedStripper: stripsOriginal ? stripper : undefined };
  }

  private locate(source: ImageRequest["source"], parsed: ImageRequest, host: string): [Location, ...Location[]] {
    const { mounts, buckets, web, backdrop, access } = this.parts;
    if ("path" in source && source.inBucket && buckets) return [buckets(source.path)];
    if ("path" in source) return mounts.locateAny(host, [source.path, ...(source.otherPaths ?? [])], source.query);
    if ("url" in source) {
      const isFree = mayFetch(source, parsed);
      const { href } = admitUrl(source.url, isFree, access);
      return [{ sources: [isFree ? web.signed : web.listed], name: href, path: href }];
    }
    if (!backdrop) throw notFound();
    return [{ sources: [backdrop], name: "og", path: "og" }];
  }
}
