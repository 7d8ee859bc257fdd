import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

const inside = (folder: string, names: string): string[] => names.split(" ").map((name) => join(folder, name));

/** Not all of /usr or /etc: sites and their secrets lie in such places as /usr/src/app and /usr/share/nginx. */
const SYSTEM = [
  ...inside("/", "bin lib lib64 nix/store var/cache/fontconfig var/lib/libreoffice var/spool/libreoffice"),
  ...inside("/usr", "bin lib lib64 libexec local/bin local/lib local/lib64 local/share/fonts"),
  ...inside("/usr/share", "color ffmpeg fontconfig fonts hunspell hyphen icu libexttextcat liblangtag libreoffice"),
  ...inside("/usr/share", "locale myspell texmf/fonts zoneinfo"),
  ...inside("/etc", "fonts ld.so.cache libreoffice localtime nsswitch.conf passwd"),
  ...inside("/dev", "random urandom zero"),
  ...inside("/proc", "cpuinfo meminfo self"),
  ...inside("/sys/devices/system", "cpu node"),
];

/** What a program needs in order to run at all. */
export function readableBy(program: string): string[] {
  const file = existsSync(program) ? realpathSync(program) : program;
  const folder = dirname(file);
  const root = dirname(folder);
  if (basename(folder) === "program" && existsSync(join(folder, "soffice.bin"))) {
    return [...SYSTEM, ...inside(root, "program presets share")];
  }
  return [...SYSTEM, file, ...(basename(folder) === "bin" ? inside(root, "lib lib64") : [])];
}
