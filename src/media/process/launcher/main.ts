// A process that ties itself to the server, gives up its rights, and then becomes the program. Linux only.
import { writeFileSync } from "node:fs";
import { setPriority } from "node:os";
import { applyLandlock, landlockVersion } from "./landlock.ts";
import { type Launch, LIFELINE, type Means, NICENESS, NOT_STARTED, PLAN_VARIABLE, type Plan } from "./plan.ts";
import { applySeccomp } from "./seccomp.ts";
import { openSystem, type SystemCall, withPointers } from "./system.ts";

const SIGKILL = 9;
const [PR_SET_PDEATHSIG, PR_SET_NO_NEW_PRIVS] = [1, 38];
const [F_SETFL, F_SETOWN, F_SETSIG, O_ASYNC] = [4, 8, 10, 0o20000];
const CAPABILITIES_VERSION = 0x20080522;
const READING_ANY_USERS_FILE = 0b110;

function launch(call: SystemCall, { argv, env, folder, server, confinement }: Launch): void {
  dieWith(call, server);
  giveWay();
  process.chdir(folder);
  if (confinement) {
    call("prctl", PR_SET_NO_NEW_PRIVS, 1);
    attempt(() => dropCapabilities(call));
    if (confinement.means.landlock) applyLandlock(call, confinement);
    if (confinement.means.seccomp) applySeccomp(call, confinement.port !== undefined);
  }
  // Not process.execve, which closes the lifeline.
  const variables = Object.entries(env).map(([name, value]) => `${name}=${value}`);
  call("execve", cString(argv[0]), cStrings(argv), cStrings(variables));
}

/** The signal at a parent's death misses a script's children. The lifeline's goes to the whole process group. */
function dieWith(call: SystemCall, server: number): void {
  call("prctl", PR_SET_PDEATHSIG, SIGKILL);
  attempt(() => {
    call("fcntl", LIFELINE, F_SETOWN, -process.pid);
    call("fcntl", LIFELINE, F_SETSIG, SIGKILL);
    call("fcntl", LIFELINE, F_SETFL, O_ASYNC);
  });
  if (process.ppid !== server) throw new Error("the server is gone");
}

function giveWay(): void {
  attempt(() => setPriority(NICENESS));
  // Where the kernel shares the CPU out by session, a process's own priority counts only inside that.
  attempt(() => writeFileSync("/proc/self/autogroup", String(NICENESS)));
  attempt(() => writeFileSync("/proc/self/oom_score_adj", "1000"));
}

/** For a server that runs as root. Its input may belong to another user. */
function dropCapabilities(call: SystemCall): void {
  const header = new Uint32Array([CAPABILITIES_VERSION, 0]);
  const sets = new Uint32Array(6);
  call("capget", header, sets);
  const kept = sets.map((set, index) => (index < 3 ? set & READING_ANY_USERS_FILE : 0));
  call("capset", header, kept);
}

function trial(call: SystemCall): Means {
  const means = { landlock: 0, seccomp: false };
  attempt(() => call("prctl", PR_SET_NO_NEW_PRIVS, 1));
  attempt(() => {
    const landlock = landlockVersion(call);
    applyLandlock(call, { reads: ["/"], writes: [], sockets: [], port: 1, means: { ...means, landlock } });
    means.landlock = landlock;
  });
  attempt(() => {
    applySeccomp(call, false);
    means.seccomp = true;
  });
  return means;
}

function attempt(step: () => void): void {
  try {
    step();
  } catch {
    // Not every kernel or container allows it.
  }
}

function cString(text: string): Buffer {
  return Buffer.from(`${text}\0`);
}

function cStrings(texts: string[]): Buffer {
  return withPointers([...texts.map(cString), 0]);
}

try {
  const plan: Plan = JSON.parse(process.env[PLAN_VARIABLE] ?? "");
  if (plan === "trial") console.log(JSON.stringify(trial(openSystem())));
  else launch(openSystem(), plan);
} catch (error) {
  console.error(`The program was not started: ${error}`);
  process.exit(NOT_STARTED);
}
