import { join } from "node:path";
import { ConfigError } from "../../errors.ts";
import type { Log } from "../../telemetry/log.ts";
import { LAUNCH_ARGUMENT, type Means, PLAN_VARIABLE, type Plan } from "./launcher/plan.ts";
import { readableBy } from "./readable.ts";
import type { Command, WorkshopRules } from "./work.ts";

/** How to start a process. */
export interface Start {
  cmd: string[];
  cwd: string;
  env: Record<string, string>;
}

const SETTING = "IMAGE_PROXY_MEDIA_SANDBOX";
const TRIAL_MS = 30_000;

/** Starts programs through the launcher, confined as far as the kernel and the setting allow. */
export class Sandbox {
  /** Undefined where the launcher cannot run. */
  private means?: Means;

  constructor(private readonly mode: WorkshopRules["sandbox"]) {}

  async check(log: Log): Promise<void> {
    this.means = await tryLauncher();
    const lack = lackOf(this.means);
    if (!lack || this.mode === "off") return;
    if (this.mode === "require")
      throw new ConfigError(`${SETTING}: ffmpeg and LibreOffice cannot be confined: ${lack}`);
    log.write("warn", `ffmpeg and LibreOffice are not fully confined: ${lack}. ${SETTING}=off hides this warning`);
  }

  startOf(program: string, { args, reads, port, sockets = [], env: extra }: Command, folder: string): Start {
    const env = { PATH: "/usr/local/bin:/usr/bin:/bin", HOME: folder, TMPDIR: folder, ...extra };
    const { means, mode } = this;
    if (!means) return { cmd: [program, ...args], cwd: folder, env };
    const paths = { reads: readableBy(program).concat(reads ?? []), writes: [folder, "/dev/null"], sockets };
    const confinement = mode === "off" ? undefined : { ...paths, port, means };
    return launcherFor({ argv: [program, ...args], env, folder, server: process.pid, confinement });
  }
}

function launcherFor(plan: Plan): Start {
  const cmd = Bun.isStandaloneExecutable
    ? // That is the running version, even if an upgrade has replaced the file.
      ["/proc/self/exe", LAUNCH_ARGUMENT]
    : [process.execPath, "--no-env-file", "--config=/dev/null", join(import.meta.dirname, "launcher/main.ts")];
  // Not in the turn's folder, where an earlier program may have left settings for Bun.
  return { cmd, cwd: "/", env: { [PLAN_VARIABLE]: JSON.stringify(plan) } };
}

async function tryLauncher(): Promise<Means | undefined> {
  if (process.platform !== "linux") return undefined;
  try {
    return await new Response(
      Bun.spawn({ ...launcherFor("trial"), stderr: "ignore", timeout: TRIAL_MS }).stdout,
    ).json();
  } catch {
    return undefined;
  }
}

function lackOf(means: Means | undefined): string | undefined {
  if (!means) return "that needs Linux with glibc, on x64 or arm64";
  const missing = [...(means.landlock ? [] : ["Landlock"]), ...(means.seccomp ? [] : ["seccomp filters"])];
  return missing.length > 0 ? `the kernel or the container does not allow ${missing.join(" or ")}` : undefined;
}
