import { ConfigError } from "../../errors.ts";
import type { OutputFormat } from "../../spec/formats.ts";
import { namesOf } from "../../urls/dialects/imgproxy/options.ts";
import { LIMIT_OPTIONS, RESULT_LIMIT_OPTIONS, VIDEO_OPTIONS } from "../../urls/dialects/imgproxy/output-options.ts";
import type { Option, OptionRules, OutputRules, SourceRules } from "../../urls/dialects/imgproxy/rules.ts";
import type { ImgproxyKeys } from "../../urls/dialects/imgproxy/signature.ts";
import { allowedPattern, prefixPattern } from "../../urls/dialects/imgproxy/source-patterns.ts";
import type { Environment } from "../environment.ts";
import type { FileConfig } from "../file.ts";
import { PREFIX, type SettingValues } from "../settings.ts";
import { readPresets } from "./presets.ts";
import { FULL_SIGNATURE, type Variables } from "./variables.ts";

/** imgproxy's default. */
const VIDEO_SECOND = 1;

/** What the rules are made from. */
export interface Given {
  variables: Variables;
  settings: SettingValues;
  file: FileConfig;
  /** As it was given, without the defaults that the variables stand for. */
  environment: Environment;
}

export function keysOf({
  KEY = [],
  SALT = [],
  SIGNATURE_SIZE,
  TRUSTED_SIGNATURES,
}: Variables): ImgproxyKeys | undefined {
  if (KEY.length !== SALT.length) {
    throw new ConfigError(
      `IMGPROXY_KEY and IMGPROXY_SALT must be lists of one length; they hold ${KEY.length} and ${SALT.length}`,
    );
  }
  if (KEY.length === 0) return undefined;
  const pairs = KEY.map((key, at) => ({ key: Buffer.from(key, "hex"), salt: Buffer.from(SALT[at] ?? "", "hex") }));
  return { pairs, size: SIGNATURE_SIZE ?? FULL_SIGNATURE, trusted: TRUSTED_SIGNATURES ?? [] };
}

export function sourceRulesOf(
  { variables, settings, file, environment }: Given,
  otherBuckets: SourceRules["otherBuckets"],
): SourceRules {
  const { ALLOWED_SOURCES, SECRET, URL_REPLACEMENTS = "", SOURCE_URL_QUERY_SEPARATOR = "?" } = variables;
  return {
    stripPath: settings.STRIP_PATH ?? "",
    baseUrl: variables.BASE_URL ?? "",
    replacements: URL_REPLACEMENTS.split(";").filter(Boolean).map(replacementOf),
    allowed: ALLOWED_SOURCES?.map(allowedPattern),
    trustsRemote: Boolean(ALLOWED_SOURCES || SECRET),
    querySeparator: environment.IMGPROXY_SOURCE_URL_QUERY_SEPARATOR === "" ? "" : SOURCE_URL_QUERY_SEPARATOR,
    endsInFileName: variables.BASE64_URL_INCLUDES_FILENAME ?? false,
    allowedBuckets: variables.S3_ALLOWED_BUCKETS,
    deniedBuckets: variables.S3_DENIED_BUCKETS ?? [],
    ownPrefixes: file.sources.flatMap(({ prefix }) => (prefix ? [`${prefix.normalize()}/`] : [])),
    otherBuckets,
  };
}

/** `${1}` is what the first star matched. In two digits, a digit that follows stays apart from it. */
function replacementOf(pair: string): [RegExp, string] {
  const [pattern = "", ...replacement] = pair.trim().split("=");
  const template = replacement
    .join("=")
    .replace(/\$(?:\{(\d\d?)\})?/g, (_whole, star?: string) => (star ? `$${star.padStart(2, "0")}` : "$$"));
  return [prefixPattern(pattern), template];
}

export function optionRulesOf({ variables, settings, file }: Given): OptionRules {
  const { ONLY_PRESETS = false, INFO_ONLY_PRESETS = ONLY_PRESETS, ALLOW_SECURITY_OPTIONS } = variables;
  const ownPresets = new Set(file.presets.keys());
  const presets = readPresets(variables, ownPresets);
  const barred = (names: string[], reason: string): [string, string][] => names.map((name) => [name, reason]);
  return {
    defaults: [...defaultOptions(variables), ...(presets.has("default") ? [["pr", "default"] as Option] : [])],
    presets: new Map([...presets].filter(([name]) => !ownPresets.has(name))),
    ownPresets,
    barePresets: settings.PRESETS_ONLY ? "allowed" : ONLY_PRESETS ? "always" : "never",
    allowed: variables.ALLOWED_PROCESSING_OPTIONS,
    allowedInInfo: variables.ALLOWED_INFO_OPTIONS,
    refusesInfo: INFO_ONLY_PRESETS,
    barred: new Map([
      ...barred(settings.ALLOWED_SIZES ? namesOf(RESULT_LIMIT_OPTIONS) : [], "this server takes listed sizes only"),
      ...barred(
        settings.ALLOWED_TYPES.includes("video") ? [] : namesOf(VIDEO_OPTIONS),
        "video is not in ALLOWED_TYPES",
      ),
      ...barred(
        ALLOW_SECURITY_OPTIONS === false ? namesOf(LIMIT_OPTIONS) : [],
        "IMGPROXY_ALLOW_SECURITY_OPTIONS is off",
      ),
    ]),
  };
}

/** The variables that are an option's default. */
function defaultOptions(given: Variables): Option[] {
  const options: (Option | false | undefined)[] = [
    given.STRIP_METADATA === false && ["sm", "0"],
    given.KEEP_COPYRIGHT && ["kcr", "1"],
    given.STRIP_COLOR_PROFILE === false && ["scp", "0"],
    given.AUTO_ROTATE === false && ["ar", "0"],
    given.ENFORCE_THUMBNAIL && ["eth", "1"],
    given.RETURN_ATTACHMENT && ["att", "1"],
    given.PNG_QUANTIZE && ["pngo", "", "1"],
    given.SKIP_PROCESSING_FORMATS && ["skp", ...given.SKIP_PROCESSING_FORMATS.flat()],
  ];
  return options.filter((option) => Array.isArray(option));
}

export function outputRulesOf(
  { variables: given, settings, environment }: Given,
  watermark: OutputRules["watermark"],
): OutputRules {
  const isOurs = (name: string): boolean => Boolean(environment[PREFIX + name]);
  const bestFirst = (jxl?: boolean, avif?: boolean, webp?: boolean): OutputFormat[] =>
    (["jxl", "avif", "webp"] as const).filter((_format, at) => [jxl, avif, webp][at]);
  const hasTtl = given.TTL !== undefined && environment[`${PREFIX}CACHE_CONTROL_HEADER`] === undefined;
  return {
    // Also the server's own, where they fit. In a spec they also bind what was cached before they were set.
    limits: {
      pixels: isOurs("MAX_SOURCE_PIXELS") ? undefined : given.MAX_SRC_RESOLUTION,
      bytes: isOurs("MAX_SOURCE_SIZE") ? undefined : given.MAX_SRC_FILE_SIZE,
      framePixels: given.MAX_ANIMATION_FRAME_RESOLUTION,
      frames: given.MAX_ANIMATION_FRAMES,
      side: given.MAX_RESULT_DIMENSION,
    },
    watermark,
    autoFormats: bestFirst(
      given.AUTO_JXL || given.ENFORCE_JXL,
      (given.AUTO_AVIF ?? given.ENABLE_AVIF_DETECTION) || given.ENFORCE_AVIF,
      (given.AUTO_WEBP ?? given.ENABLE_WEBP_DETECTION) || given.ENFORCE_WEBP,
    ),
    enforcedFormats: bestFirst(given.ENFORCE_JXL, given.ENFORCE_AVIF, given.ENFORCE_WEBP),
    usesClientHints: given.ENABLE_CLIENT_HINTS ?? false,
    videoSecond: settings.ALLOWED_TYPES.includes("video") ? (given.VIDEO_THUMBNAIL_SECOND ?? VIDEO_SECOND) : undefined,
    cacheControl: hasTtl ? cacheControlFor(given.TTL) : undefined,
  };
}

export function cacheControlFor(seconds = 0): string {
  return seconds > 0 ? `max-age=${seconds}, public` : "no-cache";
}
