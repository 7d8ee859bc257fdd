import { badOption, ProxyError } from "../errors.ts";
import type { OutputFormat } from "../spec/formats.ts";
import type { MediaAsk } from "../spec/media-ask.ts";
import type { MediaFormat } from "../spec/media-types.ts";
import { type Spec, stepsOf } from "../spec/spec.ts";
import type { ImageRequest, UrlSource } from "../urls/dialect.ts";
import type { OriginPattern } from "./origin-pattern.ts";

export interface AccessRules {
  requireSignature: boolean;
  /** The variable of imgproxy's whose guard an unsigned URL of another syntax would get round. */
  closedBy?: string;
  presetsOnly: boolean;
  /** Ascending. */
  allowedSizes: number[];
  allowedFormats: readonly OutputFormat[];
  servesMedia: boolean;
  /** Those that ALLOWED_TYPES turns on, too. */
  mediaFormats: readonly MediaFormat[];
  allowedOrigins: OriginPattern[];
  watermarks: ReadonlyMap<string, unknown>;
}

/** The rules that every URL syntax passes through. Gives the spec that may be rendered. */
export function admit(parsed: ImageRequest, rules: AccessRules): Spec {
  const { spec } = parsed;
  if (rules.requireSignature && !parsed.signed) throw new ProxyError("bad_signature", "This server needs a signed URL");
  if (rules.closedBy && !parsed.signed && !parsed.fromImgproxy) {
    const advice = "use an imgproxy URL, or sign this one";
    throw new ProxyError("forbidden", `With ${rules.closedBy} set, this server keeps to imgproxy's rules: ${advice}`);
  }
  if (rules.presetsOnly && parsed.looseOption) throw new ProxyError("bad_option", presetsOnly(parsed.looseOption));
  const format = parsed.media?.format ?? spec.format;
  if (format) admitFormat(format, rules);
  for (const { watermark } of stepsOf(spec)) {
    if (watermark !== undefined && !rules.watermarks.has(watermark))
      throw badOption("watermark", watermark, "the name of a configured watermark");
  }
  const largest = rules.allowedSizes.at(-1);
  if (!largest || spec.card) return spec;
  const snapped = (side?: number): number | undefined =>
    side && (rules.allowedSizes.find((allowed) => allowed >= side) ?? largest);
  const inSizes = (step: Spec): Spec => ({ ...step, width: snapped(step.width), height: snapped(step.height) });
  // A side that follows the picture's shape is not snapped, and a thin picture can make it any length.
  return { ...inSizes(spec), before: spec.before?.map(inSizes), mostPixels: largest ** 2 };
}

function admitFormat(format: OutputFormat | MediaFormat, { allowedFormats, mediaFormats }: AccessRules): void {
  const allowed = [...allowedFormats, ...mediaFormats];
  if (allowed.includes(format)) return;
  throw new ProxyError(
    "unsupported_format",
    `The format ${format} is not allowed: expected one of ${allowed.join(", ")}`,
  );
}

/** Only a file's type shows whether these options count, so a refusal is kept for then. */
export function admitMedia({ media = {} }: ImageRequest, rules: AccessRules): MediaAsk {
  if (!rules.servesMedia) return {};
  const { looseOption, player, unusable } = media;
  if (rules.presetsOnly && looseOption) return { ...media, unusable: presetsOnly(looseOption) };
  if (player && !rules.mediaFormats.includes("hls"))
    return { ...media, unusable: "The player needs the format hls, which is not allowed" };
  return { ...media, unusable: unusable && `Bad value in ${unusable}` };
}

function presetsOnly(option: string): string {
  return `The option ${option} is not allowed: this server takes presets only`;
}

/** Apart from `admit`, as a URL that was admitted is remembered. */
export function checkExpiry({ expires }: Pick<ImageRequest, "expires">): void {
  if (expires !== undefined && Date.now() >= expires * 1000) throw new ProxyError("expired", "This URL has expired");
}

/** Whether a remote source needs no match in ALLOWED_ORIGINS. */
export function mayFetch({ trusted }: UrlSource, { signed }: ImageRequest): boolean {
  return Boolean(signed || trusted);
}

/** The URL that `src` may fetch. Its address is checked later, when it is connected to. */
export function admitUrl(text: string, signed: boolean, rules: AccessRules): URL {
  const url = URL.parse(text);
  if (!signed && !(url && isAllowedOrigin(url, rules.allowedOrigins))) {
    throw new ProxyError("source_not_allowed", "A remote source needs a signature, or a match in ALLOWED_ORIGINS");
  }
  if (!url || !/^https?:$/.test(url.protocol) || url.username || url.password) {
    throw new ProxyError("source_not_allowed", "A remote source must be an http or https URL with no user or password");
  }
  url.hash = "";
  return url;
}

export function isAllowedOrigin(url: URL, patterns: OriginPattern[]): boolean {
  return patterns.some((pattern) => pattern.matches(url));
}
