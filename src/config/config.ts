import { availableParallelism } from "node:os";
import { resolve } from "node:path";
import { ConfigError, messageOf } from "../errors.ts";
import type { LogLevel } from "../telemetry/log.ts";
import { VERSION } from "../version.ts";
import { anyDialectSigns, dialectConflicts, dialectWarnings } from "./dialects.ts";
import { type Environment, readSettings, tidyEnvironment, unknownSettings } from "./environment.ts";
import { type FileConfig, readConfigFile } from "./file.ts";
import { type ImgproxyConfig, readImgproxy, watermarksWith } from "./imgproxy/config.ts";
import { withImgproxyDefaults } from "./imgproxy/defaults.ts";
import { type MediaSettings, mediaSettingsOf, mediaWarnings } from "./media.ts";
import { type BucketConfig, bucketOf } from "./s3.ts";
import { PREFIX, type SettingValues } from "./settings.ts";
import { isFolder } from "./text-file.ts";
import { usableMemory } from "./usable-memory.ts";
import { logLevel } from "./values.ts";

type Derived =
  "ROOT_PATH" | "LOG_LEVEL" | "LOG_FORMAT" | "ENABLE_CACHE" | "USER_AGENT" | "CONCURRENCY" | "RENDER_MEMORY";

export type Settings = SettingValues &
  MediaSettings & { [Name in Derived]: NonNullable<SettingValues[Name]> } & {
    /** `MAX_FRAMES` was left alone. One that is set counts every frame, however small. */
    weighsFrames: boolean;
    /** `CACHE_CONTROL_HEADER` was set, so no dialect's default takes its place. */
    hasOwnCacheControl: boolean;
  };

export interface Config extends FileConfig {
  settings: Settings;
  sharedBucket?: BucketConfig;
  imgproxy: ImgproxyConfig;
  /** False where the root was left at its default and images come from elsewhere. */
  needsRoot: boolean;
  /** Things that are probably mistakes, but do not stop the start. */
  warnings: string[];
}

/** Everything that the proxy is told, checked. Throws a `ConfigError` that names what is wrong. */
export function loadConfig(given: Environment): Config {
  const environment = tidyEnvironment(given);
  const settings = loadSettings(environment);
  const file: FileConfig = settings.CONFIG
    ? readConfigFile(settings.CONFIG, environment)
    : { sources: [], presets: new Map(), watermarks: new Map() };
  const imgproxy = readImgproxy(settings, file, environment);
  const takesSignatures = settings.SIGNING_KEYS !== undefined || anyDialectSigns(settings, imgproxy);
  const conflicts = [
    ...conflictsIn(settings, file, imgproxy, takesSignatures),
    ...dialectConflicts(settings, imgproxy),
  ];
  if (conflicts.length > 0) throw new ConfigError(conflicts.join("\n"));
  const otherSources = settings.FALLBACK_IMAGE_URL || settings.ALLOWED_ORIGINS || takesSignatures || file.sources[0];
  const imgproxySources = imgproxy.buckets || imgproxy.rules.sources.trustsRemote;
  const needsRoot =
    Boolean(withImgproxyDefaults(environment)[`${PREFIX}ROOT_PATH`]) || !(otherSources || imgproxySources);
  const warnings = [...warningsAbout(settings, environment), ...dialectWarnings(settings, imgproxy)];
  if (needsRoot && !isFolder(settings.ROOT_PATH)) {
    warnings.push(`${PREFIX}ROOT_PATH: ${settings.ROOT_PATH} is not a folder; /readyz answers 503 until it is`);
  }
  return {
    ...file,
    watermarks: watermarksWith(imgproxy, file),
    settings,
    imgproxy,
    sharedBucket: sharedBucket(settings, environment),
    needsRoot,
    warnings,
  };
}

/** The settings alone, with the defaults that depend on the machine or on each other filled in. */
export function loadSettings(given: Environment): Settings {
  const environment = withImgproxyDefaults(tidyEnvironment(given));
  const values = readSettings(environment);
  return {
    ...values,
    ...mediaSettingsOf(values, environment),
    ROOT_PATH: resolve(values.ROOT_PATH ?? (isFolder("/app/data") ? "/app/data" : "data/images")),
    LOG_LEVEL: values.LOG_LEVEL ?? rustLogLevel(environment.RUST_LOG) ?? "info",
    LOG_FORMAT: values.LOG_FORMAT ?? (process.stdout.isTTY ? "text" : "json"),
    ENABLE_CACHE: values.ENABLE_CACHE ?? values.SHARED_CACHE_URL !== undefined,
    USER_AGENT: values.USER_AGENT ?? `image-proxy/${VERSION}`,
    CONCURRENCY: values.CONCURRENCY ?? availableParallelism(),
    RENDER_MEMORY: values.RENDER_MEMORY ?? Math.floor(usableMemory() / 2),
    weighsFrames: !environment[`${PREFIX}MAX_FRAMES`],
    hasOwnCacheControl: environment[`${PREFIX}CACHE_CONTROL_HEADER`] !== undefined,
  };
}

/** Reads `warn`, or `hyper=off,image_proxy=debug`. */
function rustLogLevel(filter = ""): LogLevel | undefined {
  const directives = filter.split(",").map((directive) => directive.trim().split("="));
  const level =
    directives.find(([target]) => /^image[_-]proxy$/.test(target ?? ""))?.[1] ??
    directives.find((parts) => parts.length === 1)?.[0];
  return logLevel.read(level ?? "");
}

function conflictsIn(
  settings: Settings,
  file: FileConfig,
  imgproxy: ImgproxyConfig,
  takesSignatures: boolean,
): string[] {
  const problems: string[] = [];
  if (settings.REQUIRE_SIGNATURE && !takesSignatures)
    problems.push(`${PREFIX}REQUIRE_SIGNATURE needs ${PREFIX}SIGNING_KEYS`);
  if (settings.REFINE && !settings.ENABLE_CACHE)
    problems.push(`${PREFIX}REFINE needs ${PREFIX}ENABLE_CACHE=true, to keep the refined results`);
  if (settings.PRESETS_ONLY && file.presets.size + imgproxy.rules.options.presets.size === 0)
    problems.push(`${PREFIX}PRESETS_ONLY needs [presets] in the file named by ${PREFIX}CONFIG`);
  for (const [name, { format }] of file.presets) {
    if (format && format !== "auto" && !settings.ALLOWED_OUTPUT_FORMATS.includes(format)) {
      problems.push(`${settings.CONFIG}: presets.${name}: ${format} is not in ${PREFIX}ALLOWED_OUTPUT_FORMATS`);
    }
  }
  return problems;
}

function sharedBucket({ SHARED_CACHE_URL: url }: Settings, environment: Environment): BucketConfig | undefined {
  try {
    return url && /^s3:/i.test(url) ? bucketOf(url, environment) : undefined;
  } catch (error) {
    throw new ConfigError(`${PREFIX}SHARED_CACHE_URL: ${messageOf(error)}`);
  }
}

function warningsAbout(settings: Settings, environment: Environment): string[] {
  const warnings = unknownSettings(environment);
  for (const name of ["ENABLE_DISK_CACHE", "SHARED_CACHE_URL"] as const) {
    if (settings[name] && !settings.ENABLE_CACHE)
      warnings.push(`${PREFIX}${name} does nothing without ${PREFIX}ENABLE_CACHE=true`);
  }
  return [...warnings, ...redisWarnings(settings), ...mediaWarnings(settings)];
}

/** Other clients take options from the query. Its text is not shown, as a password may be among them. */
function redisWarnings({ SHARED_CACHE_URL: text = "" }: Settings): string[] {
  const url = URL.parse(text);
  if (!url?.search || url.protocol === "s3:") return [];
  const advice = url.searchParams.has("db")
    ? "?db= chooses no database; put its number in the path, as in redis://host:6379/4"
    : "the query is ignored; write redis://user:password@host:6379/database, or rediss:// for TLS";
  return [`${PREFIX}SHARED_CACHE_URL: ${advice}`];
}
