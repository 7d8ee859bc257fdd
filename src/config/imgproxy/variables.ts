import { ConfigError } from "../../errors.ts";
import { MAX_SIDE } from "../../spec/fields.ts";
import type { ImageType } from "../../spec/formats.ts";
import { OPTIONS } from "../../spec/options/table.ts";
import { decimal, either, oneOf, type Parser, tuple, where, whole } from "../../spec/values.ts";
import { megapixels, typeName } from "../../urls/dialects/imgproxy/output-options.ts";
import { dialectMount } from "../../urls/dialects/names.ts";
import { named } from "../../urls/dialects/values.ts";
import type { Environment } from "../environment.ts";
import { PREFIX, SETTINGS } from "../settings.ts";
import * as read from "../values.ts";

const THEIR_PREFIX = "IMGPROXY_";
export const FULL_SIGNATURE = 32;

const flag = either(read.yesOrNo, named({ t: true, f: false }), read.yesOrNo.allowed);
const texts = read.list(read.someText);
const hexList = read.list(read.matching(/^([\da-f]{2})+$/i, "an even number of hex digits"));
const lines = read.matching(/./s, "text");
const seconds = whole(0, 2 ** 31);
const quality = whole(1, 100);
const urlPath = where(read.someText, (text) => Boolean(dialectMount.read(`imgproxy=${text}`)), "a path such as /img");
const address = where(read.someText, (text) => Boolean(read.bindAddress.read(text)), read.bindAddress.allowed);
const base64: Parser<Buffer> = {
  allowed: "an image in base64",
  read: (text) => (/^[\w+/=\s-]+$/.test(text) ? Buffer.from(text, "base64") : undefined),
};

/** Every variable of imgproxy's that is read, without its prefix. */
const VARIABLES = {
  KEY: hexList,
  SALT: hexList,
  SIGNATURE_SIZE: whole(1, FULL_SIGNATURE),
  TRUSTED_SIGNATURES: texts,
  SECRET: read.someText,
  ALLOWED_SOURCES: texts,
  ALLOWED_PROCESSING_OPTIONS: texts,
  ALLOWED_INFO_OPTIONS: texts,
  ALLOW_SECURITY_OPTIONS: flag,
  ALLOW_LOOPBACK_SOURCE_ADDRESSES: flag,
  ALLOW_LINK_LOCAL_SOURCE_ADDRESSES: flag,
  ALLOW_PRIVATE_SOURCE_ADDRESSES: flag,
  ALLOW_ORIGIN: read.list(read.corsOrigin),
  MAX_REDIRECTS: whole(0, 1000),

  MAX_SRC_RESOLUTION: megapixels,
  MAX_SRC_FILE_SIZE: read.bytes,
  MAX_ANIMATION_FRAMES: whole(1, 2 ** 31),
  MAX_ANIMATION_FRAME_RESOLUTION: megapixels,
  MAX_RESULT_DIMENSION: whole(0, MAX_SIDE),

  BIND: address,
  NETWORK: oneOf(["tcp", "tcp4", "tcp6"]),
  PROMETHEUS_BIND: address,
  PATH_PREFIX: urlPath,
  HEALTH_CHECK_PATH: urlPath,
  TTL: seconds,
  TIMEOUT: read.timeout,
  WRITE_TIMEOUT: read.timeout,
  DOWNLOAD_TIMEOUT: read.timeout,
  WORKERS: whole(1, 1024),
  CONCURRENCY: whole(1, 1024),
  REQUESTS_QUEUE_SIZE: whole(0, 1_000_000),
  USER_AGENT: read.headerValue,
  LOG_LEVEL: either(read.logLevel, named({ fatal: "error", panic: "error" }), read.logLevel.allowed),
  LOG_FORMAT: named({ pretty: "text", structured: "text", json: "json", gcp: "json" }),

  BASE_URL: read.someText,
  URL_REPLACEMENTS: read.matching(/^([^=;]+=[^;]*(;\s*|$))+$/, "PATTERN=REPLACEMENT pairs with ; between them"),
  BASE64_URL_INCLUDES_FILENAME: flag,
  SOURCE_URL_QUERY_SEPARATOR: read.someText,
  LOCAL_FILESYSTEM_ROOT: read.someText,
  USE_S3: flag,
  S3_REGION: read.s3Region,
  S3_ENDPOINT: {
    ...read.s3Endpoint,
    read: (text: string): string | undefined => read.s3Endpoint.read(text.includes("://") ? text : `http://${text}`),
  },
  S3_ENDPOINT_USE_PATH_STYLE: flag,
  S3_ALLOWED_BUCKETS: texts,
  S3_DENIED_BUCKETS: texts,

  PRESETS: lines,
  PRESETS_SEPARATOR: read.someText,
  PRESETS_PATH: read.someText,
  ONLY_PRESETS: flag,
  INFO_ONLY_PRESETS: flag,

  QUALITY: quality,
  FORMAT_QUALITY: read.list(
    tuple<[ImageType, number]>([read.imageType, quality], /=/, "FORMAT=QUALITY, such as webp=70"),
  ),
  JPEG_PROGRESSIVE: flag,
  PNG_QUANTIZE: flag,
  WEBP_EFFORT: whole(0, 6),
  JXL_EFFORT: whole(1, 10),
  AUTO_WEBP: flag,
  AUTO_AVIF: flag,
  AUTO_JXL: flag,
  ENABLE_WEBP_DETECTION: flag,
  ENABLE_AVIF_DETECTION: flag,
  ENFORCE_WEBP: flag,
  ENFORCE_AVIF: flag,
  ENFORCE_JXL: flag,
  ENABLE_CLIENT_HINTS: flag,
  SKIP_PROCESSING_FORMATS: read.list(typeName),
  STRIP_METADATA: flag,
  KEEP_COPYRIGHT: flag,
  STRIP_COLOR_PROFILE: flag,
  AUTO_ROTATE: flag,
  ENFORCE_THUMBNAIL: flag,
  RETURN_ATTACHMENT: flag,
  VIDEO_THUMBNAIL_SECOND: OPTIONS.ss,

  WATERMARK_DATA: base64,
  WATERMARK_PATH: read.someText,
  WATERMARK_URL: read.matching(/^(https?|local|s3):\/\/\S+$/i, "an http, https, local or s3 URL"),
  WATERMARK_OPACITY: decimal(0, 1),
  FALLBACK_IMAGE_DATA: base64,
  FALLBACK_IMAGE_PATH: read.someText,
  FALLBACK_IMAGE_HTTP_CODE: where(
    whole(0, 599),
    (status) => status === 0 || (status >= 200 && ![204, 205, 304].includes(status)),
    "0, or a status from 200 to 599 that can have a body",
  ),
  FALLBACK_IMAGE_TTL: seconds,
} satisfies Record<string, Parser<unknown>>;

type Table = typeof VARIABLES;
export type Variables = { [Name in keyof Table]?: NonNullable<ReturnType<Table[Name]["read"]>> };

export const READ_NAMES = Object.keys(VARIABLES).map((name) => THEIR_PREFIX + name);

/** None while the dialect is off: they may be meant for a real imgproxy beside us. No value is ever shown. */
export function readVariables(environment: Environment): Variables | undefined {
  const mounts = SETTINGS.DIALECTS.parser.read(environment[`${PREFIX}DIALECTS`] ?? "");
  if (!mounts?.some(({ name }) => name === "imgproxy")) return undefined;
  const problems: string[] = [];
  const values = Object.entries(VARIABLES).map(([name, parser]: [string, Parser<unknown>]) => {
    const text = environment[THEIR_PREFIX + name];
    const value = text ? parser.read(text) : undefined;
    if (text && value === undefined) problems.push(`${THEIR_PREFIX}${name}: bad value; expected ${parser.allowed}`);
    return [name, value];
  });
  if (problems.length > 0) throw new ConfigError(problems.join("\n"));
  return Object.fromEntries(values);
}
