import { existsSync, realpathSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { ConfigError } from "../../errors.ts";
import type { FileKind } from "../../spec/media-types.ts";
import type { WorkshopRules } from "./work.ts";

export interface ProgramSettings {
  ALLOWED_TYPES: FileKind[];
  FFMPEG_PATH?: string;
  SOFFICE_PATH?: string;
}

const PREFIX = "IMAGE_PROXY_";
const OFFICE_PACKAGES = "libreoffice-writer-nogui libreoffice-calc-nogui libreoffice-impress-nogui";
const OFFICE_LIBRARIES = { Writer: "libswlo.so", Calc: "libsclo.so", Impress: "libsdlo.so" };

/** Those that the allowed types need. A missing one is a `ConfigError` that names its package. */
export function findPrograms(settings: ProgramSettings): WorkshopRules["programs"] {
  const { ALLOWED_TYPES: kinds, FFMPEG_PATH, SOFFICE_PATH } = settings;
  const programs: WorkshopRules["programs"] = {};
  const played = kinds.find((kind) => kind === "video" || kind === "audio");
  if (played) {
    const missing = (lack: string): never => refuse(played, lack, "ffmpeg", "FFMPEG_PATH");
    const ffmpeg = find(FFMPEG_PATH ?? "ffmpeg") ?? missing(lackOf("ffmpeg", FFMPEG_PATH));
    const ffprobe = beside(ffmpeg, "ffprobe") ?? find("ffprobe");
    programs.ffmpeg = ffmpeg;
    programs.ffprobe = ffprobe ?? missing("ffprobe is neither beside ffmpeg nor on PATH");
  }
  if (kinds.includes("office")) programs.soffice = findOffice(SOFFICE_PATH);
  return programs;
}

function findOffice(given: string | undefined): string {
  const missing = (lack: string): never => refuse("office", lack, OFFICE_PACKAGES, "SOFFICE_PATH");
  const script = find(given ?? "soffice") ?? missing(lackOf("soffice", given));
  // LibreOffice's script would only start a dozen other processes on the way to this one.
  const program = beside(script, "soffice.bin");
  if (!program) return script;
  const has = (library: string): boolean => existsSync(join(dirname(realpathSync(program)), library));
  const absent = Object.entries(OFFICE_LIBRARIES).find(([, library]) => !has(library));
  return absent ? missing(`LibreOffice is installed without ${absent[0]}`) : program;
}

/** An executable file, by a bare name or a path. */
function find(name: string): string | undefined {
  const found = Bun.which(name.includes("/") ? resolve(name) : name);
  return found ? resolve(found) : undefined;
}

function beside(program: string, name: string): string | undefined {
  return find(join(dirname(program), name)) ?? find(join(dirname(realpathSync(program)), name));
}

function lackOf(name: string, given: string | undefined): string {
  return given ? `${given} is not a program that can be run` : `${name} is not on PATH`;
}

function refuse(kind: FileKind, lack: string, packages: string, setting: keyof ProgramSettings): never {
  const cure = `Install it (on Debian: apt-get install ${packages}), or give its path in ${PREFIX}${setting}`;
  throw new ConfigError(`${PREFIX}ALLOWED_TYPES has ${kind}, but ${lack}. ${cure}`);
}
