import { spawn } from "node:child_process";
import { once } from "node:events";
import { constants, setPriority } from "node:os";
import type { Readable } from "node:stream";
import { busy, ProxyError } from "../../errors.ts";
import { NICENESS } from "./launcher/plan.ts";
import { memoryOfTree } from "./memory.ts";
import type { Orphans } from "./orphans.ts";
import type { Start } from "./sandbox.ts";
import type { Ended } from "./work.ts";

const LARGEST_STDOUT = 16 * 1024 * 1024;
const STDERR_EDGE = 8 * 1024;
const WATCH_MS = 200;
/** With no sandbox, a process may leave the group and keep the pipes open. */
const LAST_OUTPUT_MS = 2000;

/** Runs a process group to its end, and leaves nothing of it. */
export async function runChild(
  { cmd, cwd, env }: Start,
  mostBytes: number,
  signal: AbortSignal,
  orphans: Orphans,
): Promise<Ended> {
  signal.throwIfAborted();
  const [program = "", ...args] = cmd;
  // The fourth descriptor is the launcher's lifeline.
  const child = spawn(program, args, { cwd, env, detached: true, stdio: ["ignore", "pipe", "pipe", "pipe"] });
  const exited = once(child, "exit") as Promise<[number | null, NodeJS.Signals | null]>;
  const { pid } = child;
  if (pid === undefined) throw await exited.catch((error: unknown) => error);
  quietly(() => setPriority(pid, NICENESS));

  const overrun = new AbortController();
  const ending = AbortSignal.any([signal, overrun.signal]);
  const kill = (): void => quietly(() => process.kill(-pid, "SIGKILL"));
  ending.addEventListener("abort", kill);
  const watch = setInterval(() => memoryOfTree(pid) > mostBytes && overrun.abort(tookTooMuch(mostBytes)), WATCH_MS);
  const [out, err] = [child.stdout as Readable, child.stderr as Readable];
  const stdout = allOf(out, () => overrun.abort(new ProxyError("too_large", "The file's description is too long")));
  const stderr = edgesOf(err);
  const drained = Promise.all([out, err].map((stream) => once(stream, "close").catch(() => {})));
  try {
    const [code, killedBy] = await exited;
    kill();
    await orphans.collect(pid);
    await Promise.race([drained, once(AbortSignal.timeout(LAST_OUTPUT_MS), "abort")]);
    ending.throwIfAborted();
    // We did not, so the kernel did.
    if (killedBy === "SIGKILL") throw busy("it ran out of memory");
    return { status: code ?? 128 + constants.signals[killedBy ?? "SIGTERM"], stdout: stdout(), stderr: stderr() };
  } finally {
    clearInterval(watch);
    ending.removeEventListener("abort", kill);
    for (const stream of child.stdio) stream?.destroy();
  }
}

function tookTooMuch(bytes: number): ProxyError {
  const message = `The file took more than ${Math.round(bytes / 2 ** 20)} MB of memory, its share of MEDIA_MEMORY`;
  return new ProxyError("too_large", message);
}

function allOf(stream: Readable, overflow: () => void): () => Buffer {
  const pieces: Buffer[] = [];
  let size = 0;
  stream.on("data", (piece: Buffer) => {
    size += piece.length;
    if (size > LARGEST_STDOUT) overflow();
    else pieces.push(piece);
  });
  return () => Buffer.concat(pieces);
}

function edgesOf(stream: Readable): () => string {
  let text = "";
  stream.setEncoding("utf8").on("data", (piece: string) => {
    text += piece;
    if (text.length > 2 * STDERR_EDGE) text = `${text.slice(0, STDERR_EDGE)}\n${text.slice(-STDERR_EDGE)}`;
  });
  return () => text;
}

function quietly(act: () => void): void {
  try {
    act();
  } catch {
    // It has ended already.
  }
}
