import { badOption, ProxyError } from "../../errors.ts";
import { MAX_SIDE } from "../../spec/fields.ts";
import { AUDIO_FORMATS, isAudioFormat, VIDEO_FORMATS } from "../../spec/media-types.ts";
import { OPTIONS } from "../../spec/options/table.ts";
import { POSITIONS } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import { either, oneOf, tuple, whole } from "../../spec/values.ts";
import type { Dialect, ImageRequest, PathSource } from "../dialect.ts";
import { imagePath, queryPairs, type UrlParts } from "../text.ts";
import { AS_STORED, formatAmong, isOurOptionOn } from "./media.ts";
import type { ForeignDialect, MountedUrl } from "./mounted.ts";
import { Params, refuseRepeats, SHORT_NAMES, unsupported } from "./params.ts";
import { type Preset, presetNamed } from "./presets.ts";
import { asOwnPath, likelyMediaType, likelyType } from "./source.ts";
import { named, positiveSide } from "./values.ts";

const FOR_OTHER_MEDIA = ["thumbnail", "preview", "ss"];
const NAMES = [
  ...Object.entries(SHORT_NAMES)
    .flat()
    .filter((name) => name !== "quality"),
  ...["size", "crop", "dir", "download", "profile", "detail", ...FOR_OTHER_MEDIA],
];
const NOT_CROPPED = "MediaX's own code crops to a box that has both sides; add crop=1 for that";

const FORMATS = [...VIDEO_FORMATS, ...AUDIO_FORMATS];

const side = whole(0, MAX_SIDE);
const box = tuple<[number, number]>([side, side], /x/, "WxH, in pixels");
const exactBox = tuple<[number, number]>([positiveSide, positiveSide], /x/, "WxH, in pixels");
const namedBox = named<[number, number]>({
  "480p": [854, 480],
  "720p": [1280, 720],
  "1080p": [1920, 1080],
  "4k": [3840, 2160],
});
const mediaBox = either(namedBox, exactBox, "480p, 720p, 1080p, 4k or WxH");
const direction = oneOf(["top", "bottom", "left", "right"]);

/** MediaX: `/PATH?width=400&height=300&crop=1`. It ignores unknown names and empty values. */
export class MediaxDialect implements ForeignDialect {
  constructor(
    private readonly stripPath: string,
    private readonly native: Dialect,
  ) {}

  claims({ path, query }: UrlParts): boolean {
    const pairs = queryPairs(query);
    const onlyOurs = pairs.some(([name, value]) => {
      if (name === "size") return !box.read(value);
      if (name === "format" || name === "f") return value.toLowerCase() === "hls";
      return name !== "ar" && isOurOptionOn(path, name) && !NAMES.includes(name);
    });
    return !onlyOurs && pairs.some(([name]) => NAMES.includes(name));
  }

  parse(url: MountedUrl): ImageRequest {
    const pairs = queryPairs(url.query).filter(([name, value]) => NAMES.includes(name) && value !== "");
    refuseRepeats(pairs, NAMES);
    // Params takes the later of two spellings, and MediaX the longer.
    const params = new Params(
      pairs.toSorted(([a], [b]) => a.length - b.length),
      SHORT_NAMES,
    );
    const source = { path: imagePath(asOwnPath(url, this.stripPath), this.stripPath) };
    const isDetail = isOn(params.text("detail"));
    const forOthers = FOR_OTHER_MEDIA.find((name) => params.has(name)) ?? (isDetail && "detail");
    if (forOthers && likelyType(source))
      throw new ProxyError("bad_option", `${unsupported(forOthers).message} on an image`);

    const looseOption = pairs.find(([name]) => name !== "profile" && name !== "download")?.[0];
    const disposition = isOn(params.text("download")) && { disposition: { attachment: true } };
    const common = { source, looseOption, ...disposition };
    if (isDetail) return { ...common, spec: { info: ["metadata"] }, media: { asMediax: true } };

    const profile = params.text("profile");
    const preset = profile === undefined ? undefined : presetNamed(profile, this.native);
    const boxed = boxOf(params);
    const sizing = boxed ?? sizingOf(params);
    const quality = params.read("quality", whole(0, 100));
    const { format, mediaFormat } = formatOf(params, source, preset);
    const isPlain = pairs.every(([name]) => name === "download" || name === "detail");
    return {
      ...preset,
      ...common,
      spec: { ...preset?.spec, ...sizing, format, ...(quality && { quality }) },
      media: isPlain
        ? AS_STORED
        : { format: mediaFormat, second: params.read("ss", OPTIONS.ss) ?? preset?.media?.second },
      warnings: !boxed && sizing.fit === "inside" && sizing.width && sizing.height ? [NOT_CROPPED] : [],
    };
  }
}

/** The URL's format, else the preset's, else the one that the other parameters imply. */
function formatOf(params: Params, source: PathSource, preset?: Preset): ReturnType<typeof formatAmong> {
  const name = params.text("format");
  const given = name ? formatAmong(FORMATS, name) : { format: preset?.spec.format, mediaFormat: preset?.media?.format };
  const { format, mediaFormat } = given;
  if (params.has("thumbnail")) {
    if (name && mediaFormat) throw badOption("format", name, "an image format, for a thumbnail");
    return { format: format ?? (preset?.autoFormat ? undefined : "jpeg") };
  }
  if (params.has("preview")) {
    const video = VIDEO_FORMATS.find((each) => each === mediaFormat);
    if (name && !video) throw badOption("format", name, "mp4 or webm, for a preview");
    return { mediaFormat: video ?? "mp4" };
  }
  const own = likelyMediaType(source);
  return !format && !mediaFormat && params.has("quality") && isAudioFormat(own) ? { mediaFormat: own } : given;
}

/** A thumbnail fills a box in pixels, and lies inside a named one. A preview always lies inside, and never grows. */
function boxOf(params: Params): Spec | undefined {
  const [thumbnail, preview] = [params.read("thumbnail", mediaBox), params.read("preview", mediaBox)];
  if (thumbnail && preview) throw new ProxyError("bad_option", "thumbnail and preview do not go together");
  const [width, height] = thumbnail ?? preview ?? [];
  if (!width) return undefined;
  const fills = exactBox.read(params.text("thumbnail") ?? "");
  return { width, height, enlarge: Boolean(thumbnail), fit: fills ? "cover" : "inside", position: positionOf(params) };
}

function positionOf(params: Params): Spec["position"] {
  return POSITIONS[direction.read(params.text("dir") ?? "") ?? "center"];
}

function isOn(text = ""): boolean {
  return /^(1|t|true|y|yes|on)$/i.test(text);
}

function sizingOf(params: Params): Spec {
  const [width, height] = params.read("size", box) ?? [params.read("width", side), params.read("height", side)];
  if (!width && !height) return {};
  return { width, height, enlarge: true, fit: params.has("crop") ? "cover" : "inside", position: positionOf(params) };
}
