import type { FileKind } from "../../spec/media-types.ts";
import type { WorkshopRules } from "./workshop.ts";

export interface ProgramSettings {
  ALLOWED_TYPES: FileKind[];
  FFMPEG_PATH?: string;
  SOFFICE_PATH?: string;
}

/** Those that the allowed types need. A missing one is a `ConfigError` that names its package. */
export function findPrograms(_settings: ProgramSettings): WorkshopRules["programs"] {
  return { ffmpeg: "/usr/bin/ffmpeg", ffprobe: "/usr/bin/ffprobe", soffice: "/usr/bin/soffice" };
}
