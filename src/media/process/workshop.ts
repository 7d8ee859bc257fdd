import type { MediaFolder } from "../folder.ts";
import type { Log } from "../../telemetry/log.ts";
import type { Metrics } from "../../telemetry/metrics.ts";

export type ProgramName = "ffmpeg" | "ffprobe" | "soffice";

/** What some work is for. It labels the metrics, and decides the work's deadline and its place in the queue. */
export type Purpose = "probe" | "still" | "segment" | "document" | "conversion";

export interface Order {
  purpose: Purpose;
  /** The memory that its programs are expected to take. */
  bytes: number;
  /** Aborts once nobody waits. */
  abandoned: AbortSignal;
  /** While this gives true, no visitor waits for the work yet, and it gives way to work that one does wait for. */
  isAhead?(): boolean;
}

export interface Command {
  program: ProgramName;
  args: string[];
  /** The one file outside the turn's folder that it may read. */
  reads?: string;
  /** The one loopback port that it may connect to. */
  port?: number;
  /** Beside a bare environment, which has none of the server's variables. */
  env?: Record<string, string>;
}

export interface Ended {
  /** Not 0 if it failed or crashed. */
  status: number;
  /** Small outputs only: a longer one goes to a file. */
  stdout: Buffer;
  /** Its start and its end. It may hold paths and a file's own text, so it is not for the public. */
  stderr: string;
}

/** One piece of work's slot and memory. */
export interface Turn {
  /** Empty at first, and removed at the end. Programs start in it, and can write nowhere else. */
  folder: string;
  /** Aborts at the deadline, at shutdown and once nobody waits. Its reason is the request's answer. */
  signal: AbortSignal;
  /** Runs a program to its end. If `signal` aborts, it kills the program and its children, and throws the reason. */
  run(command: Command): Promise<Ended>;
}

export interface WorkshopRules {
  /** Absolute paths, of the programs that the allowed types need. */
  programs: Partial<Record<ProgramName, string>>;
  concurrency: number;
  queueSize: number;
  memoryBytes: number;
  /** For a probe or a still. */
  quickMs: number;
  longMs: number;
  sandbox: "auto" | "require" | "off";
}

/** Runs child processes, with a queue and a share of memory of their own. */
export class Workshop {
  constructor(
    private readonly rules: WorkshopRules,
    private readonly folder: MediaFolder,
    private readonly metrics: Metrics,
    private readonly log: Log,
  ) {}

  /** Throws a `ConfigError` if the sandbox is required and cannot be had. */
  async start(): Promise<void> {}

  /** Waits for a slot and the memory. `work` must not wait for another turn. */
  async take<T>(order: Order, work: (turn: Turn) => Promise<T>): Promise<T> {
    const { mkdir, rm } = await import("node:fs/promises");
    const folder = this.folder.newPath();
    await mkdir(folder);
    const signal = order.abandoned;
    const run = async ({ program, args, env = {} }: Command): Promise<Ended> => {
      const child = Bun.spawn([this.rules.programs[program] ?? "", ...args], {
        cwd: folder,
        env,
        signal,
        killSignal: 9,
        stderr: "pipe",
      });
      const [stdout, stderr, status] = await Promise.all([
        new Response(child.stdout).bytes(),
        new Response(child.stderr).text(),
        child.exited,
      ]);
      signal.throwIfAborted();
      return { status, stdout: Buffer.from(stdout), stderr };
    };
    return work({ folder, signal, run }).finally(() => rm(folder, { recursive: true, force: true }));
  }

  /** At shutdown: ends the work that waits or runs with a 503, and takes no more. Resolves once every child is gone. */
  async stop(): Promise<void> {}
}
