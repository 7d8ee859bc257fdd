// Installs what is missing, then runs `bun ARGS`. It is plain JavaScript because it may start with only Node there.
import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { fileURLToPath } from "node:url";
import { handOver, installedBun } from "../bin/find-bun.js";

const root = fileURLToPath(new URL("..", import.meta.url));
const stampFile = join(root, "node_modules/.installed-lockfile");
const stamp = createHash("sha256")
  .update(readFileSync(join(root, "bun.lock")))
  .digest("hex");

if (!existsSync(stampFile) || readFileSync(stampFile, "utf8") !== stamp) {
  const { dependencies } = JSON.parse(readFileSync(join(root, "package.json"), "utf8"));
  const viaNpm = ["npm", "exec", "--yes", `--package=bun@${dependencies.bun}`, "--", "bun"];
  const [program, ...args] = process.versions.bun ? [process.execPath] : viaNpm;
  const options = { cwd: root, stdio: ["ignore", 2, 2], shell: process.platform === "win32" };
  const { status, error } = spawnSync(program, [...args, "install", "--frozen-lockfile"], options);
  if (status !== 0) {
    console.error(`Installing the dependencies failed${error ? `: ${error.message}` : ""}`);
    process.exit(1);
  }
  writeFileSync(stampFile, stamp);
}

const env = { ...process.env, PATH: join(root, "node_modules/.bin") + delimiter + process.env.PATH };
handOver(installedBun() ?? "bun", process.argv.slice(2), { cwd: root, env });

// npm runs us through a shell that passes no signal on, so its end is the only sign that npm was told to stop.
const parent = process.ppid;
const watch = setInterval(() => {
  if (process.ppid === parent) return;
  clearInterval(watch);
  process.kill(process.pid, "SIGTERM");
}, 200);
