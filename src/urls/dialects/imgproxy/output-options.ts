import { IMAGE_TYPES, type ImageType, outputFormatNamed, typeOfExtension } from "../../../spec/formats.ts";
import { OPTIONS } from "../../../spec/options/table.ts";
import { anyText, decimal, type Parser, whole } from "../../../spec/values.ts";
import { type Appliers, type Apply, draftField, field, inTurn, onlyAt, onlyOff, side, yesOrNo } from "./arguments.ts";
import type { Limits } from "./rules.ts";

const quality = whole(0, 100);
/** One type. None for `mp4`, which imgproxy knows but never skips. */
export const typeName: Parser<(ImageType | "pdf")[]> = {
  allowed: `one of ${IMAGE_TYPES.join(", ")}`,
  read: (text): (ImageType | "pdf")[] | undefined => {
    const type = text === "pdf" ? text : typeOfExtension(text);
    return type ? [type] : text === "mp4" ? [] : undefined;
  },
};

const millions = decimal(0, 1_000_000);
/** In pixels. */
export const megapixels: Parser<number> = {
  allowed: `megapixels, ${millions.allowed}`,
  read: (text): number | undefined => {
    const value = millions.read(text);
    return value && Math.max(Math.round(value * 1_000_000), 1);
  },
};

function limit(name: keyof Limits, parser: Parser<number>): Apply {
  return (args, _spec, draft) => {
    draft.limits = { ...draft.limits, [name]: args.next(parser) };
  };
}

const SOURCE_LIMIT_OPTIONS: Appliers = {
  "max_src_resolution msr": limit("pixels", megapixels),
  "max_src_file_size msfs": limit("bytes", whole(0, Number.MAX_SAFE_INTEGER)),
};
export const RESULT_LIMIT_OPTIONS: Appliers = { "max_result_dimension mrd": limit("side", side) };
export const LIMIT_OPTIONS: Appliers = {
  ...SOURCE_LIMIT_OPTIONS,
  ...RESULT_LIMIT_OPTIONS,
  "max_animation_frames maf": limit("frames", whole(1, 2 ** 31)),
  "max_animation_frame_resolution mafr": limit("framePixels", megapixels),
};

export const VIDEO_OPTIONS: Appliers = { "video_thumbnail_second vts": draftField("second", OPTIONS.ss) };

/** Those that `/info` takes too. */
export const REQUEST_OPTIONS: Appliers = {
  ...SOURCE_LIMIT_OPTIONS,
  ...VIDEO_OPTIONS,
  "page pg": (args, spec) => {
    spec.page = (args.next(whole(0, 999_999)) ?? 0) + 1;
  },
  "cachebuster cb": draftField("revision", anyText),
  "expires exp": (args, _spec, draft) => {
    draft.expires = args.next(OPTIONS.exp) || undefined;
  },
};

export const OUTPUT_OPTIONS: Appliers = {
  "quality q": (args, spec, draft) => {
    [draft.quality, spec.quality] = [args.next(quality) || undefined, undefined];
  },
  "format_quality fq": (args, _spec, draft) => {
    if (args.left % 2) args.refuse("pairs of a format and a quality");
    while (args.left) {
      const [[type] = [], level] = [args.next(typeName), args.next(quality)];
      const format = type && outputFormatNamed(type);
      if (format) draft.qualities = { ...draft.qualities, [format]: level };
    }
  },
  "max_bytes mb": (args, spec) => {
    [spec.maxBytes, spec.maxBytesIsWish] = [args.next(whole(0, 2 ** 31)) || undefined, true];
  },
  "format f ext": draftField("formatName", anyText),
  "jpeg_options jpgo": inTurn(field("progressive", yesOrNo), onlyOff, onlyOff, onlyOff, onlyOff, onlyAt(0)),
  "png_options pngo": inTurn(onlyOff, field("indexed", yesOrNo), onlyAt(256)),
  "strip_metadata sm": (args, _spec, draft) => {
    draft.keepsTags = args.next(yesOrNo) === false;
  },
  "keep_copyright kcr": field("keepCopyright", yesOrNo),
  "strip_color_profile scp": (args, spec) => {
    spec.keepIcc = args.next(yesOrNo) === false;
  },
  "preserve_hdr ph": onlyOff,
  dpi: onlyAt(0),
  "enforce_thumbnail eth": field("embedded", yesOrNo),
  "pages pgs": onlyAt(1),
  "disable_animation da": field("firstFrame", yesOrNo),
  "skip_processing skp": (args, _spec, draft) => {
    const types = new Set(draft.skipped);
    while (args.left) for (const type of args.next(typeName) ?? []) types.add(type);
    draft.skipped = [...types];
  },
  raw: draftField("raw", yesOrNo),
  "filename fn": (args, _spec, draft) => {
    const text = args.next(anyText) ?? "";
    const name = args.next(yesOrNo) ? Buffer.from(text, "base64url").toString() : text;
    draft.disposition = { attachment: false, ...draft.disposition, name };
  },
  "return_attachment att": (args, _spec, draft) => {
    draft.disposition = { ...draft.disposition, attachment: args.next(yesOrNo) ?? false };
  },
};
