import { availableParallelism } from "node:os";
import type { OutputFormat } from "../spec/formats.ts";
import { isAudioFormat, isMediaFormat, type MediaFormat } from "../spec/media-types.ts";
import type { Environment } from "./environment.ts";
import { PREFIX, type SettingName, type SettingValues } from "./settings.ts";
import { usableMemory } from "./usable-memory.ts";

export interface MediaSettings {
  MEDIA_CONCURRENCY: number;
  MEDIA_MEMORY: number;
  MEDIA_TIMEOUT: number;
  MAX_MEDIA_SIZE: number;
  fallbackMediaBytes: number;
  /** ALLOWED_OUTPUT_FORMATS, in its two parts. The second has only what ALLOWED_TYPES turns on. */
  imageFormats: OutputFormat[];
  mediaFormats: MediaFormat[];
}

const TIMEOUT_MS = 10 * 60_000;
const LARGEST_BYTES = 20 * 2 ** 30;

/** The defaults of the limits on images would shut most videos out. One that the operator has set binds them too. */
export function mediaSettingsOf(values: SettingValues, environment: Environment): MediaSettings {
  const ifSet = <Name extends SettingName>(name: Name): SettingValues[Name] | undefined =>
    environment[PREFIX + name] ? values[name] : undefined;
  const { ALLOWED_TYPES: kinds, ALLOWED_OUTPUT_FORMATS: formats } = values;
  const isOn = (format: MediaFormat): boolean =>
    kinds.includes("video") || (kinds.includes("audio") && (format === "hls" || isAudioFormat(format)));
  return {
    MEDIA_CONCURRENCY: values.MEDIA_CONCURRENCY ?? Math.max(Math.floor(availableParallelism() / 2), 2),
    MEDIA_MEMORY: values.MEDIA_MEMORY ?? Math.floor(usableMemory() / 3),
    MEDIA_TIMEOUT: values.MEDIA_TIMEOUT ?? ifSet("RENDER_TIMEOUT") ?? TIMEOUT_MS,
    MAX_MEDIA_SIZE: values.MAX_MEDIA_SIZE ?? ifSet("MAX_SOURCE_SIZE") ?? LARGEST_BYTES,
    fallbackMediaBytes: ifSet("FALLBACK_IMAGE_MAX_SIZE") ?? Infinity,
    imageFormats: formats.filter((format) => !isMediaFormat(format)),
    mediaFormats: formats.filter(isMediaFormat).filter(isOn),
  };
}

export function servesMedia({ ALLOWED_TYPES }: SettingValues): boolean {
  return ALLOWED_TYPES.some((kind) => kind !== "image");
}

export function mediaWarnings(settings: SettingValues): string[] {
  if (!settings.STRIP_ORIGINALS || !servesMedia(settings)) return [];
  return [`${PREFIX}STRIP_ORIGINALS concerns images only: a document, video or audio original keeps its tags`];
}
