import { ProxyError } from "../../errors.ts";
import { type Cost, MEGABYTE } from "../../image/cost/cost.ts";
import { NeverFits } from "../../image/cost/never-fits.ts";
import { Deadline } from "../../image/deadline.ts";
import type { FilmSink } from "../../image/film.ts";
import type { Rendered, Renderer } from "../../image/renderer.ts";
import { costOfReading, type RenderInput } from "../../image/source-image.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Metrics } from "../../telemetry/metrics.ts";
import { type RenderQueueMetrics, renderQueueMetrics } from "../../telemetry/render-queue.ts";
import { withTimeout } from "../../timeout.ts";
import type { Garbage } from "../garbage.ts";
import type { RenderTurn } from "./render-order.ts";
import { MustWait, RenderQueue } from "./render-queue.ts";

export interface RenderLimits {
  concurrency: number;
  queueSize: number;
  timeoutMs: number;
  maxSourceBytes: number;
  memoryBytes: number;
}

export interface RenderRun {
  fileBytes: number;
  /** Asked anew at each start, as kept pixels come and go. */
  inputOf(): RenderInput;
  spec: Spec;
  abandoned: AbortSignal;
  /** Told the cost before the render queues at it. It may throw to take the render out. */
  beforeWaiting?(cost: Cost): void;
}

type Work<T> = (input: RenderInput, deadline: Deadline) => Promise<T>;

/** Reclaiming takes some milliseconds, which only a render this large does not notice. */
const RECLAIMED_FROM_BYTES = 128 * MEGABYTE;
const LARGE_BODY_BYTES = MEGABYTE;

/** Runs a render in its turn, and within its time. */
export class RenderRunner {
  readonly queue: RenderQueue;
  private readonly queueMetrics: RenderQueueMetrics;
  private overdue = 0;

  constructor(
    private readonly renderer: Renderer,
    readonly limits: RenderLimits,
    private readonly garbage: Garbage,
    private readonly metrics: Metrics,
  ) {
    this.queue = new RenderQueue({ slots: limits.concurrency, memoryBytes: limits.memoryBytes }, limits.queueSize);
    this.queueMetrics = renderQueueMetrics(metrics, this.queue, limits.memoryBytes);
  }

  async run(run: RenderRun): Promise<Rendered & { queuedMs: number }> {
    const rendered = await this.inTurn(run, (input, deadline) => this.renderer.render(input, run.spec, deadline));
    if ("body" in rendered && rendered.body.length > LARGE_BODY_BYTES) this.garbage.add(rendered.body.length);
    return rendered;
  }

  /** As `run`, but the frames go to a sink. */
  film(run: RenderRun, sink: FilmSink): Promise<{ warning?: string }> {
    return this.inTurn(run, (input, deadline) => this.renderer.film(input, run.spec, sink, deadline));
  }

  /**
   * Only its header shows what a render costs, so each starts as a cheap one. If it may not go on, it lets go of its
   * file, queues at its real cost, and starts over.
   */
  private async inTurn<T>(
    { fileBytes, inputOf, abandoned, beforeWaiting }: RenderRun,
    work: Work<T>,
  ): Promise<T & { queuedMs: number }> {
    const { metrics, queueMetrics } = this;
    const arrivedAt = performance.now();
    let cost = costOfReading(fileBytes);
    let queuedMs: number | undefined;
    try {
      for (;;) {
        const turn = await this.queue.take(cost, arrivedAt, abandoned);
        if (queuedMs === undefined) metrics.renders.inc();
        queuedMs = performance.now() - arrivedAt;
        try {
          const rendered = await this.inTime(turn, inputOf(), work, abandoned);
          queueMetrics.estimates.observe(turn.cost.bytes);
          return { ...rendered, queuedMs };
        } catch (error) {
          if (!(error instanceof MustWait)) throw error;
          cost = error.cost;
          beforeWaiting?.(cost);
        }
      }
    } catch (error) {
      if (error instanceof NeverFits) queueMetrics.refusedForMemory.inc();
      if (error === abandoned.reason && queuedMs !== undefined) queueMetrics.stopped.inc();
      throw error;
    } finally {
      if (queuedMs !== undefined) metrics.queueWait.observe(queuedMs / 1000);
    }
  }

  /** Runs `work` with memory but no slot. It gets `admit` for its `RenderInput`, which throws rather than wait. */
  async inBackground<T>(work: (admit: RenderInput["admit"]) => Promise<T>): Promise<T> {
    const turn = this.queue.takeInBackground();
    try {
      return await work((cost) => this.queue.raise(turn, cost));
    } finally {
      this.end(turn);
    }
  }

  /**
   * An encoder cannot be interrupted, so a render may keep its thread and its memory past the deadline. Its slot is
   * freed all the same, for as many such renders as there are slots: the thread pool has room for that many, and no more.
   */
  private inTime<T>(turn: RenderTurn, input: RenderInput, work: Work<T>, abandoned: AbortSignal): Promise<T> {
    const { timeoutMs, concurrency } = this.limits;
    const expired = (): Error => new ProxyError("render_timeout", "The render took too long");
    return withTimeout(timeoutMs, expired, async (signal) => {
      signal.addEventListener("abort", () => {
        if (++this.overdue <= concurrency) this.queue.freeSlot(turn);
      });
      const deadline = new Deadline(signal, performance.now() + timeoutMs, abandoned);
      const admit: RenderInput["admit"] = (cost) => {
        deadline.check();
        this.queue.raise(turn, cost);
      };
      try {
        return await work({ ...input, admit }, deadline);
      } finally {
        if (signal.aborted) this.overdue--;
        this.end(turn);
      }
    });
  }

  private end(turn: RenderTurn): void {
    if (turn.cost.bytes >= RECLAIMED_FROM_BYTES) this.garbage.reclaim();
    this.queue.end(turn);
  }
}
