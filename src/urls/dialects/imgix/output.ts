import { type MediaFormat, VIDEO_FORMATS } from "../../../spec/media-types.ts";
import type { Spec } from "../../../spec/spec.ts";
import { flag, type Parser, whole } from "../../../spec/values.ts";
import type { ImageRequest } from "../../dialect.ts";
import { formatAmong } from "../media.ts";
import { type Params, unsupported } from "../params.ts";
import { clamped, named } from "../values.ts";

const COMPRESSED_QUALITY = 45;
const UNDRAWN_AUTO = ["enhance", "redeye", "true"];

const variants = named<Spec>({
  pjpg: { format: "jpeg", progressive: true },
  png8: { format: "png", indexed: true },
  png32: { format: "png", lossless: true },
  json: { info: ["metadata"], infoShape: "imgix" },
  blurhash: { info: ["metadata"], infoShape: "blurhash" },
});
const SPACES = { srgb: {}, tinysrgb: {}, strip: {}, origin: { keepIcc: true } };
const spaces = named<Spec>(SPACES);
const sanitySpaces = named<Spec>({ ...SPACES, "b-w": { grayscale: true } });
const frames: Parser<Spec> = {
  allowed: "1, or a range that starts at the first frame",
  read: (text): Spec | undefined => {
    if (text === "1-") return {};
    const last = text === "1" ? 1 : Number(/^1?-([1-9]\d{0,5})$/.exec(text)?.[1]);
    if (Number.isNaN(last)) return undefined;
    return last === 1 ? { firstFrame: true } : { mostFrames: last };
  },
};

export interface Output extends Pick<ImageRequest, "autoFormat" | "fallbackFormat"> {
  /** What concerns the file, and no single step. */
  file: Spec;
  grayscale?: boolean;
  mediaFormat?: MediaFormat;
}

export function outputOf(params: Params, isSanity: boolean): Output {
  const auto = wordsOf(params, "auto");
  const undrawn = auto.find((word) => UNDRAWN_AUTO.includes(word));
  if (undrawn) throw unsupported(`auto=${undrawn}`);
  const name = params.text("fm");
  const asked: Spec & Pick<Output, "mediaFormat"> = variants.read(name ?? "") ?? formatAmong(VIDEO_FORMATS, name);
  const { format, mediaFormat, ...variant } = asked;
  // Sanity's JSON has other keys.
  if (isSanity && variant.infoShape === "imgix") throw unsupported("fm=json");

  const autoFormat = !mediaFormat && auto.includes("format");
  const quality = params.read("q", clamped(1, 100)) ?? (auto.includes("compress") ? COMPRESSED_QUALITY : undefined);
  const { grayscale, keepIcc } = params.read("cs", isSanity ? sanitySpaces : spaces) ?? {};
  const file: Spec = {
    quality: quality && Math.round(quality),
    lossless: params.read("lossless", flag) || undefined,
    progressive: params.read("jpg-progressive", flag),
    ...params.read("frame", frames),
    page: params.read("page", whole(1, 1_000_000)),
    keepIcc,
    ...variant,
    format: autoFormat ? undefined : format,
  };
  return { file, grayscale, mediaFormat, autoFormat, fallbackFormat: autoFormat ? format : undefined };
}

export function wordsOf(params: Params, name: string): string[] {
  return (params.text(name) ?? "").split(",").map((word) => word.trim().toLowerCase());
}
