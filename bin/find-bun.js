import { spawn } from "node:child_process";
import { statSync } from "node:fs";
import { createRequire } from "node:module";
import { constants } from "node:os";
import { dirname, join } from "node:path";

/** The `bun` package holds a small placeholder until its install script has run. */
const SMALLEST_REAL_BUN = 1_000_000;

/** The Bun among our dependencies, even where install scripts were not allowed to run. */
export function installedBun() {
  const platform = `${process.platform.replace("win32", "windows")}-${process.arch.replace("arm64", "aarch64")}`;
  const candidates = [
    ["bun", "bin/bun.exe"],
    [`@oven/bun-${platform}`, process.platform === "win32" ? "bin/bun.exe" : "bin/bun"],
  ];
  for (const [name, file] of candidates) {
    try {
      const path = join(dirname(createRequire(import.meta.url).resolve(`${name}/package.json`)), file);
      if (statSync(path).size > SMALLEST_REAL_BUN) return path;
    } catch {
      // Not installed under this name.
    }
  }
  return undefined;
}

/** Runs a program in our place: signals go to it, and its exit status becomes ours. */
export function handOver(program, args, options = {}) {
  const child = spawn(program, args, { stdio: "inherit", ...options });
  for (const signal of ["SIGINT", "SIGTERM", "SIGHUP"]) process.on(signal, () => child.kill(signal));
  child.on("error", (error) => {
    console.error(`image-proxy: cannot run ${program}: ${error.message}`);
    process.exit(1);
  });
  child.on("exit", (status, signal) => process.exit(status ?? 128 + constants.signals[signal]));
}
