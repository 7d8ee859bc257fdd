import type { Merged } from "../merged.ts";
import { KERNELS, MAX_SIDE } from "../spec/fields.ts";
import { OUTPUT_FORMATS } from "../spec/formats.ts";
import { FILE_KINDS, MEDIA_FORMATS } from "../spec/media-types.ts";
import { anyFormatName, formatName, oneOf, type Parser, whole } from "../spec/values.ts";
import { LOG_FORMATS } from "../telemetry/log.ts";
import { DIALECT_NAMES, dialectMount } from "../urls/dialects/names.ts";
import * as read from "./values.ts";

export const PREFIX = "IMAGE_PROXY_";

export interface Setting<T> {
  parser: Parser<T>;
  help: string;
  /** The default, as a user would write it. */
  initial?: string;
  /** Says in words what stands in for a missing value, where there is no fixed default. */
  otherwise?: string;
  /** An empty value is a value, not "unset". */
  emptyCounts?: boolean;
  /** Never printed. */
  secret?: boolean;
}

type Extras = Pick<Setting<unknown>, "otherwise" | "emptyCounts" | "secret">;

function defaulted<T>(
  parser: Parser<T>,
  initial: string,
  help: string,
  extras: Extras = {},
): Setting<T> & { initial: string } {
  return { parser, initial, help, ...extras };
}

function optional<T>(parser: Parser<T>, help: string, extras: Extras = {}): Setting<T> {
  return { parser, help, ...extras };
}

const secret = { secret: true };

/** Every setting, by topic. The reference page and .env.template are generated from this. */
export const SETTING_GROUPS = {
  Server: {
    BIND_ADDRESS: defaulted(read.bindAddress, "0.0.0.0:8000", "Where to listen."),
    ROOT_PATH: optional(read.someText, "The folder of images.", {
      otherwise: "/app/data, or ./data/images if that is missing",
    }),
    STRIP_PATH: optional(
      read.pathPrefix,
      "A prefix to drop from request paths, such as static/image. Requests without it are still served.",
    ),
    FOLLOW_SYMLINKS: defaulted(read.yesOrNo, "false", "Follow symbolic links that lead out of the folder."),
    CACHE_CONTROL_HEADER: defaulted(
      read.headerValue,
      "public, max-age=31536000, no-transform",
      "The Cache-Control of images. Empty sends none.",
      { emptyCounts: true },
    ),
    CACHE_STATUS_HEADER: defaulted(read.headerName, "X-Image-Proxy-Cache", "The header that says HIT, MISS or STALE."),
    PLACEHOLDER_IMAGE: optional(read.someText, "An image file to send as the body of a 404, 502 or 504."),
    CONFIG: optional(read.someText, "A TOML file of sources, presets, watermarks and the card style."),
    PLAYGROUND: defaulted(read.yesOrNo, "false", "Serve /_playground, which lists some of the folder's files."),
    LOG_LEVEL: optional(read.logLevel, "off, error, warn, info or debug. From info on, each request gets a line.", {
      otherwise: "RUST_LOG, else info",
    }),
    LOG_FORMAT: optional(oneOf(LOG_FORMATS), "json or text.", { otherwise: "text on a terminal, else json" }),
    SHUTDOWN_DELAY: defaulted(
      read.duration,
      "0",
      "How long to keep serving after SIGTERM, with /readyz at 503, so that a load balancer can notice.",
    ),
  },
  Formats: {
    ALLOWED_OUTPUT_FORMATS: defaulted(
      read.list(anyFormatName),
      [...OUTPUT_FORMATS, ...MEDIA_FORMATS].join(),
      "The formats that renders and conversions may have.",
    ),
    PREFERRED_FORMATS: optional(
      read.list(formatName),
      "Formats to offer by Accept, best first. When set, URLs with no format negotiate too.",
    ),
    RESIZE_ALGORITHM: defaulted(oneOf(KERNELS), "auto", `The default for resize_algorithm: ${KERNELS.join(", ")}.`),
    JPEG_QUALITY: defaulted(read.quality, "75", "1 to 100; 0 counts as 1."),
    JPEG_PROGRESSIVE: defaulted(read.yesOrNo, "false", "The default for progressive. Such files take longer to write."),
    PNG_COMPRESSION_LEVEL: defaulted(whole(0, 9), "6", "0 to 9; higher is smaller and slower."),
    WEBP_QUALITY: defaulted(read.quality, "80", "1 to 100; 0 counts as 1."),
    WEBP_EFFORT: defaulted(whole(0, 6), "4", "0 to 6; higher is smaller and slower."),
    WEBP_LOSSLESS: defaulted(read.yesOrNo, "false", "Write lossless WebP unless the URL gives a quality."),
    AVIF_QUALITY: defaulted(
      read.quality,
      "85",
      "1 to 100, on the Rust image-proxy's scale: 85 is sharp's 60. 0 counts as 1.",
    ),
    AVIF_SPEED: defaulted(whole(1, 10), "6", "1 to 10; lower is smaller and much slower."),
    JXL_QUALITY: defaulted(read.quality, "75", "1 to 100; 0 counts as 1."),
    JXL_SPEED: defaulted(whole(1, 10), "7", "1 to 10; higher is smaller and slower."),
    JXL_LOSSLESS: defaulted(read.yesOrNo, "false", "Write lossless JPEG XL unless the URL gives a quality."),
    PASSTHROUGH_TYPES: optional(
      read.list(read.imageType),
      "Source types to send untouched whatever the picture options, such as gif,svg. Watermarks, cards and JSON are still made.",
    ),
    STRIP_ORIGINALS: defaulted(
      read.yesOrNo,
      "false",
      "Remove location and other tags from originals, without encoding them again.",
    ),
    ENABLE_EXIF: defaulted(read.yesOrNo, "false", "Allow ?exif, which shows location tags too."),
  },
  Cache: {
    ENABLE_CACHE: optional(read.yesOrNo, "Keep results. Every tier needs it.", {
      otherwise: "false; true with SHARED_CACHE_URL",
    }),
    CACHE_MEMORY_SIZE: defaulted(read.bytes, "100MB", "The memory tier. A quarter of it holds decoded pixels."),
    CACHE_MAX_ITEM_SIZE: defaulted(read.bytes, "1MB", "The largest result or local original kept in memory."),
    ENABLE_DISK_CACHE: defaulted(read.yesOrNo, "false", "Keep results on disk too, across restarts."),
    CACHE_DISK_SIZE: defaulted(read.bytes, "512MB", "The disk tier, counting its index and folders."),
    CACHE_DISK_PATH: defaulted(read.someText, "./cache", "The disk tier's folder. Each process needs its own."),
    SHARED_CACHE_URL: optional(
      read.urlWith(["redis", "rediss", "valkey", "valkeys", "s3"], "a redis://, rediss://, valkey:// or s3:// URL"),
      "A tier that replicas share: redis://host:6379 or s3://bucket/prefix.",
      secret,
    ),
    SHARED_CACHE_TTL: defaulted(read.duration, "7d", "How long Redis keeps an entry."),
    REFINE: defaulted(
      read.yesOrNo,
      "false",
      "Send a first render as a short-lived draft, and encode it smaller once it is asked for again. Needs the cache.",
    ),
    DRAFT_MAX_AGE: defaulted(read.duration, "10m", "The longest that a browser or CDN may keep a draft."),
  },
  "Remote sources": {
    FALLBACK_IMAGE_URL: optional(
      read.httpUrl,
      "A base URL for images that the folder lacks. The path is appended.",
      secret,
    ),
    FALLBACK_IMAGE_MAX_SIZE: defaulted(
      read.bytes,
      "5MB",
      "The most that is taken from the fallback URL for one image. Once it is set, it binds other files too.",
    ),
    USER_AGENT: optional(read.headerValue, "Sent to origins.", { otherwise: "image-proxy/VERSION" }),
    FETCH_TIMEOUT: defaulted(
      read.timeout,
      "10s",
      "The time for a download once its turn has come, or for each piece of a relayed original.",
    ),
    SOURCE_TTL: defaulted(read.duration, "5m", "How long a kept remote image is trusted before it is revalidated."),
    ORIGIN_CACHE_CONTROL: defaulted(
      read.originCacheControl,
      "ignore",
      "ignore, or respect to take freshness and no-store from a configured origin's Cache-Control.",
    ),
    STALE_IF_ERROR: defaulted(
      read.duration,
      "24h",
      "How long after that it is still served while revalidation runs or fails.",
    ),
  },
  Limits: {
    MAX_SOURCE_PIXELS: defaulted(
      read.pixels,
      "250M",
      "The most pixels in a source that is rendered, all frames together.",
    ),
    MAX_SOURCE_SIZE: defaulted(read.bytes, "100MB", "The largest file that is rendered."),
    MAX_OUTPUT_PIXELS: defaulted(read.pixels, "64M", "The most pixels in a result, all frames together."),
    MAX_FRAMES: defaulted(
      whole(1, 100_000),
      "1000",
      "The most frames in an animation that is rendered. Until it is set, a frame under 500x500 pixels counts as its share of one, and at least as a tenth.",
    ),
    CONCURRENCY: optional(whole(1, 1024), "Renders at once.", { otherwise: "the usable cores" }),
    QUEUE_SIZE: defaulted(whole(0, 1_000_000), "256", "Renders that may wait for a slot. Past it the answer is 503."),
    RENDER_MEMORY: optional(
      read.renderMemory,
      "The memory for all renders together. One that could never fit gets 422.",
      {
        otherwise: "half of the container's limit, else of the machine's memory",
      },
    ),
    RENDER_TIMEOUT: defaulted(read.timeout, "30s", "The time for one render, from when it gets its slot."),
  },
  "Documents, video and audio": {
    ALLOWED_TYPES: defaulted(
      read.list(oneOf(FILE_KINDS)),
      "image",
      `The kinds of file to serve: ${FILE_KINDS.join(", ")}. The list is the whole list.`,
    ),
    FFMPEG_PATH: optional(read.someText, "ffmpeg, for video and audio. ffprobe must lie beside it, or be on PATH.", {
      otherwise: "from PATH",
    }),
    SOFFICE_PATH: optional(read.someText, "LibreOffice's soffice, for office files.", { otherwise: "from PATH" }),
    // LibreOffice would take a semicolon for the end of the path.
    MEDIA_PATH: optional(
      read.matching(/^[^\p{Cc};]+$/u, "a path with no semicolon"),
      "Where conversions are made and kept while the server runs.",
      {
        otherwise: "the temporary folder, or CACHE_DISK_PATH if that cannot be written",
      },
    ),
    MEDIA_DISK_SIZE: defaulted(read.bytes, "2GB", "The most that is kept there."),
    MEDIA_CONCURRENCY: optional(whole(1, 1024), "Runs of ffmpeg and LibreOffice at once.", {
      otherwise: "half of the usable cores, and at least 2",
    }),
    MEDIA_MEMORY: optional(read.renderMemory, "The memory for all of those together.", {
      otherwise: "a third of the container's limit, else of the machine's memory",
    }),
    MEDIA_TIMEOUT: optional(read.timeout, "The time for a conversion, a segment or an office file.", {
      otherwise: "RENDER_TIMEOUT if that is set, else 10m",
    }),
    MEDIA_SANDBOX: defaulted(
      oneOf(["auto", "require", "off"]),
      "auto",
      "auto confines those programs as far as the kernel can. require refuses to start where it cannot.",
    ),
    MAX_MEDIA_SIZE: optional(read.bytes, "The largest video or sound that is read, and the largest file from src=.", {
      otherwise: "MAX_SOURCE_SIZE if that is set, else 20GB",
    }),
    MAX_DURATION: defaulted(read.timeout, "4h", "The longest video that is streamed, and sound that is converted."),
    MAX_CONVERTED_DURATION: defaulted(read.timeout, "5m", "The longest video that becomes one MP4 or WebM."),
    MAX_VIDEO_PIXELS: defaulted(read.pixels, "36M", "The most pixels in one frame of a video. 8K has 33M."),
    MAX_PAGES: defaulted(whole(1, 1_000_000), "2000", "The most pages in a document that is drawn."),
  },
  Access: {
    SIGNING_KEYS: optional(read.list(read.someText), "Keys for signed URLs. The first signs; all verify.", secret),
    REQUIRE_SIGNATURE: defaulted(read.yesOrNo, "false", "Refuse every unsigned image URL."),
    ALLOWED_ORIGINS: optional(
      read.list(read.originPattern),
      "What src= may fetch with no signature, such as https://*.example.com/img/*.",
    ),
    ALLOW_PRIVATE_ORIGINS: defaulted(
      read.yesOrNo,
      "false",
      "Let src= reach loopback, private and link-local addresses.",
    ),
    ALLOWED_SIZES: optional(
      read.list(whole(1, MAX_SIDE)),
      "Each asked side snaps up to this list, or down to its largest. A result has no more pixels than its source, or than the largest squared.",
    ),
    PRESETS_ONLY: defaulted(read.yesOrNo, "false", "Refuse picture options that do not come from a preset."),
    RATE_LIMIT: defaulted(whole(0, 1_000_000_000), "0", "Renders a minute for each client. 0 is no limit."),
    TRUSTED_PROXIES: optional(
      read.list(read.network),
      "The addresses or CIDR ranges whose X-Forwarded-For is believed.",
    ),
    BLOCKED_USER_AGENTS: optional(
      read.list(read.someText),
      "Refuse a User-Agent that contains any of these, in any letter case.",
    ),
    CORS_ORIGINS: optional(read.list(read.corsOrigin), "The sites whose scripts may read images, or *."),
    ADMIN_TOKEN: optional(
      read.matching(/^[!-~]+$/, "ASCII text with no spaces"),
      "The bearer token that turns on /_admin/purge.",
      secret,
    ),
    ADMIN_BIND_ADDRESS: optional(read.bindAddress, "Moves /metrics and /_admin to an address of their own."),
  },
  Dialects: {
    DIALECTS: optional(
      read.list(dialectMount),
      `Other URL syntaxes to answer: ${DIALECT_NAMES.join(", ")}. NAME=/PATH moves one. imgproxy also reads its own IMGPROXY_* variables.`,
    ),
    LIBPIXEL_SECRET: optional(read.someText, "The secret that LibPixel URLs are signed with.", secret),
    THUMBOR_KEY: optional(read.someText, "The key of thumbor and imagor URLs. With it, they must be signed.", secret),
    THUMBOR_RESPECT_ORIENTATION: defaulted(
      read.yesOrNo,
      "false",
      "Turn photos upright for thumbor URLs, as its RESPECT_ORIENTATION does. imagor URLs always do.",
    ),
    IMGIX_SECRET: optional(read.someText, "The token of imgix URLs. With it, they must be signed.", secret),
    CLOUDINARY_SECRET: optional(
      read.someText,
      "The API secret of Cloudinary URLs. With it, they must be signed.",
      secret,
    ),
  },
};

type Groups = typeof SETTING_GROUPS;
type Table = Merged<Groups[keyof Groups]>;

export const SETTINGS: Table = Object.assign({}, ...Object.values(SETTING_GROUPS));

export type SettingName = keyof Table;
export type SettingValues = {
  [Name in SettingName]: Table[Name] extends Setting<infer T>
    ? Table[Name] extends { initial: string }
      ? T
      : T | undefined
    : never;
};
