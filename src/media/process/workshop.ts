import { once } from "node:events";
import { mkdir } from "node:fs/promises";
import type { Histogram } from "prom-client";
import { busy, ProxyError, serverFailed } from "../../errors.ts";
import type { Log } from "../../telemetry/log.ts";
import type { Metrics } from "../../telemetry/metrics.ts";
import { type MediaFolder, remove } from "../folder.ts";
import { runChild } from "./child.ts";
import { checkRoom, diskFull, isDiskError, tellsOfFullDisk } from "./disk.ts";
import { NOT_STARTED } from "./launcher/plan.ts";
import { Orphans } from "./orphans.ts";
import { WorkQueue } from "./queue.ts";
import { Sandbox } from "./sandbox.ts";
import type { Command, Ended, Order, Turn, WorkshopRules } from "./work.ts";

export type { Command, Ended, Order, ProgramName, Purpose, Turn, WorkshopRules } from "./work.ts";

const QUICK_GRACE_MS = 2000;
/** An order's bytes are only an estimate. */
const MOST_TIMES_ESTIMATE = 3;
/** The status of a script whose command is missing, and of a program whose library is. */
const NOT_FOUND = 127;
const SECONDS = [0.1, 0.25, 0.5, 1, 2.5, 5, 10, 30, 60, 180, 600];

interface Running {
  order: Order;
  cut: AbortController;
  ended: Promise<unknown>;
}

/** Runs child processes, with a queue and a share of memory of their own. */
export class Workshop {
  private readonly queue: WorkQueue;
  private readonly sandbox: Sandbox;
  private readonly durations: Histogram;
  private readonly running = new Set<Running>();
  private readonly orphans = new Orphans();
  private isStopping = false;

  constructor(
    private readonly rules: WorkshopRules,
    private readonly folder: MediaFolder,
    metrics: Metrics,
    private readonly log: Log,
  ) {
    this.queue = new WorkQueue(rules);
    this.sandbox = new Sandbox(rules.sandbox);
    metrics.gauge("image_media_queue_depth", "Work that waits for ffmpeg or LibreOffice", () => this.queue.waiting);
    metrics.gauge("image_media_running", "Work that has one of the MEDIA_CONCURRENCY slots", () => this.queue.running);
    metrics.gauge("image_media_memory_bytes", "The part of MEDIA_MEMORY that is claimed", () => this.queue.bytes);
    const help = "Time that work held a media slot";
    this.durations = metrics.histogram("image_media_duration_seconds", help, ["purpose", "outcome"], SECONDS);
  }

  /** Throws a `ConfigError` if the sandbox is required and cannot be had. */
  async start(): Promise<void> {
    if (Object.keys(this.rules.programs).length > 0) await this.sandbox.check(this.log);
  }

  /** Waits for a slot and the memory. `work` must not wait for another turn. */
  async take<T>(order: Order, work: (turn: Turn) => Promise<T>): Promise<T> {
    if (this.isStopping) throw stopping();
    const release = await this.queue.take(order);
    const cut = new AbortController();
    const running = { order, cut, ended: this.giveTurn(order, cut, work) };
    this.running.add(running);
    return running.ended.finally(() => {
      this.running.delete(running);
      release();
    });
  }

  /** At shutdown: ends the work that waits or runs with a 503, and takes no more. Resolves once every child is gone. */
  async stop(): Promise<void> {
    this.isStopping = true;
    this.queue.dismissAll(stopping());
    const allEnded = Promise.allSettled([...this.running].map(({ ended }) => ended));
    for (const { order, cut } of this.running) if (!isQuick(order)) cut.abort(stopping());
    await Promise.race([allEnded, once(AbortSignal.timeout(QUICK_GRACE_MS), "abort")]);
    for (const { cut } of this.running) cut.abort(stopping());
    await allEnded;
  }

  private async giveTurn<T>(order: Order, cut: AbortController, work: (turn: Turn) => Promise<T>): Promise<T> {
    if (this.isStopping) throw stopping();
    const ms = isQuick(order) ? this.rules.quickMs : this.rules.longMs;
    const deadline = setTimeout(() => cut.abort(tookTooLong(ms)), ms);
    const signal = AbortSignal.any([order.abandoned, cut.signal]);
    const folder = this.folder.newPath();
    const record = this.durations.startTimer({ purpose: order.purpose });
    try {
      await mkdir(folder, { recursive: true, mode: 0o700 });
      const run = (command: Command): Promise<Ended> => this.run(command, order, folder, signal);
      const result = await work({ folder, signal, programs: this.rules.programs, run });
      record({ outcome: "ok" });
      return result;
    } catch (error) {
      const failure = signal.aborted ? signal.reason : isDiskError(error) ? diskFull() : error;
      record({ outcome: failure instanceof ProxyError ? failure.code : "internal" });
      throw failure;
    } finally {
      clearTimeout(deadline);
      await remove(folder);
    }
  }

  private async run(command: Command, { bytes }: Order, folder: string, signal: AbortSignal): Promise<Ended> {
    const { programs, memoryBytes, concurrency } = this.rules;
    const { program } = command;
    const path = programs[program];
    if (!path) throw new Error(`No allowed type needs ${program}`);
    const mostBytes = Math.min(Math.max(MOST_TIMES_ESTIMATE * bytes, memoryBytes / concurrency), memoryBytes);
    const ended = await runChild(this.sandbox.startOf(path, command, folder), mostBytes, signal, this.orphans);
    const { status, stderr } = ended;
    if (status === NOT_STARTED || status === NOT_FOUND) {
      this.log.write("error", "a program could not be started", { program, status, stderr });
      throw serverFailed();
    }
    // ffmpeg can end with 0 though the last of its output was not written.
    if (tellsOfFullDisk(stderr)) throw diskFull();
    if (status === 0) return ended;
    this.log.write(status > 128 ? "warn" : "debug", "a program failed", { program, status, stderr });
    await checkRoom(folder);
    return ended;
  }
}

function isQuick({ purpose }: Order): boolean {
  return purpose === "probe" || purpose === "still";
}

function stopping(): ProxyError {
  return busy("it is shutting down");
}

function tookTooLong(ms: number): ProxyError {
  return new ProxyError("render_timeout", `The work on the file took longer than ${ms / 1000} s`);
}
