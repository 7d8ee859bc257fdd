import { badOption } from "../../../errors.ts";
import { chained, stepAndWhole } from "../../../spec/chain.ts";
import { TRANSPARENT } from "../../../spec/colours.ts";
import type { ImageType } from "../../../spec/formats.ts";
import type { MediaAsk } from "../../../spec/media-ask.ts";
import { kindOf, VIDEO_FORMATS } from "../../../spec/media-types.ts";
import { avifQualityFromLibvips } from "../../../spec/quality.ts";
import { demandsRaster, type Spec } from "../../../spec/spec.ts";
import { formatName } from "../../../spec/values.ts";
import type { ImageRequest, NamedSource } from "../../dialect.ts";
import { unknownFormat } from "../../query.ts";
import { formatAmong } from "../media.ts";
import { likelyMediaType, likelyType } from "../source.ts";
import type { Draft } from "./draft.ts";
import { geometryOf, markPlaceOf } from "./geometry.ts";
import { type ImgproxyRules, type Limits, WATERMARK_NAME } from "./rules.ts";
import { allowedSource, completed, sourceAt } from "./source.ts";

type Asked = Omit<ImageRequest, "source">;

const WITHOUT_QUALITY: (ImageType | undefined)[] = ["png", "gif", "tiff"];
const MOVING: (ImageType | undefined)[] = ["gif", "webp"];
const TAGS_DROPPED = "strip_metadata:0 keeps only the copyright";
const NO_WATERMARK = "ignored watermark: none is configured";

/** What a finished draft asks for. */
export function pictureOf(draft: Draft, source: NamedSource, rules: ImgproxyRules): Asked {
  if (draft.raw) return { spec: {}, original: true, fixedFormat: true };
  const { autoFormats, enforcedFormats } = rules.output;
  const type = likelyType(source);
  const { format, mediaFormat } = formatOf(draft, source);
  const asksForBest = draft.formatName ? draft.formatName === "best" : draft.autoFormat;
  const mayBeEnforced = enforcedFormats.length > 0;
  const autoFormat = !format && !mediaFormat && (asksForBest || autoFormats.length > 0);
  const { spec: mark, overlays, warnings = [] } = markOf(draft, rules);
  const spec: Spec = {
    ...draft.spec,
    ...geometryOf(draft),
    ...qualityOf(draft),
    ...limitsOf(draft, rules.output.limits),
    ...mark,
    format,
    keepCopyright: draft.spec.keepCopyright || draft.keepsTags,
  };
  if (WITHOUT_QUALITY.includes(format ?? type) && !autoFormat && !mayBeEnforced) spec.maxBytes = undefined;
  if (!mediaFormat) refuseLaterFrame(spec, type);
  // A watermark is never left off, as it may guard the picture.
  const skipsPdf = draft.skipped?.includes("pdf") && !format && !demandsRaster(spec);
  if (draft.formatName === "pdf" && !skipsPdf) throw unknownFormat("pdf", formatName.allowed);
  return {
    spec: withBlocksLast({ ...spec, ...paddingOf(spec, format ?? type) }),
    media: mediaFormat
      ? { format: mediaFormat, second: draft.second }
      : { ...stillOf(draft, source, rules), untouched: skipsPdf ? ["pdf"] : undefined },
    overlays,
    autoFormat,
    autoFormats: autoFormats.length > 0 && !asksForBest ? autoFormats : undefined,
    enforcedFormats: format && mayBeEnforced ? enforcedFormats : undefined,
    untouchedTypes: draft.skipped
      ?.filter((skipped) => skipped !== "pdf")
      .filter((skipped) => (format ?? mediaFormat ?? skipped) === skipped),
    warnings: draft.keepsTags ? [TAGS_DROPPED, ...warnings] : warnings,
  };
}

export function infoOf(draft: Draft, rules: ImgproxyRules): Asked {
  const { limits } = limitsOf(draft, rules.output.limits);
  return { spec: { page: draft.spec.page, limits, info: ["metadata"], infoShape: "imgproxy" } };
}

function formatOf({ formatName: name, spec, mediaFormat }: Draft, source: NamedSource): ReturnType<typeof formatAmong> {
  if (name === undefined) return { format: spec.format, mediaFormat };
  const isOwn = (name === "svg" || name === "pdf") && name === (likelyType(source) ?? likelyMediaType(source));
  return name === "best" || isOwn ? {} : formatAmong(VIDEO_FORMATS, name);
}

/** As in imgproxy, the second means nothing to any other source. */
function stillOf({ second }: Draft, source: NamedSource, { output }: ImgproxyRules): MediaAsk {
  const type = likelyMediaType(source);
  const mayBeVideo = type ? kindOf(type) === "video" : !likelyType(source);
  return mayBeVideo ? { usualSecond: second ?? output.videoSecond } : {};
}

function qualityOf({ quality, qualities, spec }: Draft): Spec {
  if (spec.quality) return {};
  const { avif, ...others } = quality ? { avif: quality } : (qualities ?? {});
  return { quality, qualities: { ...others, avif: avif && avifQualityFromLibvips(avif) } };
}

/** A URL may lower a limit, and never raise it. */
function limitsOf({ limits: asked = {} }: Draft, configured: Limits): Spec {
  const lowest = (name: keyof Limits): number | undefined => {
    const value = Math.min(asked[name] || Infinity, configured[name] || Infinity);
    return Number.isFinite(value) ? value : undefined;
  };
  const side = lowest("side");
  return {
    limits: { pixels: lowest("pixels"), framePixels: lowest("framePixels"), bytes: lowest("bytes") },
    mostFrames: lowest("frames"),
    within: { width: side, height: side },
  };
}

/** imgproxy draws nothing where it has no watermark. */
function markOf(draft: Draft, { output: { watermark }, sources, keys }: ImgproxyRules): Asked {
  const opacity = (draft.mark?.opacity ?? 0) * (watermark?.opacity ?? 1);
  if (!opacity) return { spec: {} };
  const overlay = { ...markPlaceOf(draft), opacity };
  // Where anyone can write a URL, IMGPROXY_BASE_URL is what keeps it from other files.
  const linked = draft.markLink
    ? allowedSource(keys ? draft.markLink : completed(draft.markLink, sources), sources)
    : watermark?.url && { ...sourceAt(watermark.url, sources), trusted: true };
  if (linked) return { spec: { overlay: { ...overlay, source: 0 } }, overlays: [linked] };
  return watermark ? { spec: { overlay, watermark: WATERMARK_NAME } } : { spec: {}, warnings: [NO_WATERMARK] };
}

/** imgproxy pads after the effects, and leaves the padding clear wherever the format can. */
function paddingOf({ extend, padding, background }: Spec, output: ImageType | undefined): Spec {
  if (!extend && !padding) return {};
  if (background) return { padLast: true };
  return output && output !== "jpeg" ? { padLast: true, background: TRANSPARENT } : { padLast: true, padWith: "clear" };
}

function refuseLaterFrame({ page = 1, firstFrame, format }: Spec, type: ImageType | undefined): void {
  if (page > 1 && MOVING.includes(type) && (firstFrame || !MOVING.includes(format ?? type))) {
    throw badOption("page", String(page - 1), "0, as only the first frame of an animation can be a still");
  }
}

/** imgproxy blurs and sharpens before it pixelates. Padding needs the first step's geometry, so it rules out a second. */
function withBlocksLast(spec: Spec): Spec {
  const { pixelate, overlay, watermark, ...rest } = spec;
  if (!pixelate || !(spec.blur || spec.sharpen) || spec.padLast) return spec;
  const [drawing, whole] = stepAndWhole(rest);
  return chained([drawing, { pixelate, overlay, watermark }], whole);
}
