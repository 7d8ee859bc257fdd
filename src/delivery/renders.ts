import { blobOf } from "../blob.ts";
import type { Cache } from "../cache/cache.ts";
import type { Entry } from "../cache/entry.ts";
import type { Generation } from "../cache/purge-log.ts";
import { ProxyError } from "../errors.ts";
import { Deadline } from "../image/deadline.ts";
import type { Rendered, Renderer } from "../image/renderer.ts";
import type { RenderInput } from "../image/source-image.ts";
import type { Original } from "../sources/source.ts";
import type { Spec } from "../spec/spec.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { withTimeout } from "../timeout.ts";
import type { ByteBudget } from "./budget.ts";
import { Flights } from "./flights.ts";
import type { Answer, Client } from "./job.ts";
import { Slots } from "./slots.ts";

export interface RenderLimits {
  concurrency: number;
  queueSize: number;
  timeoutMs: number;
  maxSourceBytes: number;
  memoryBytes: number;
}

export interface RenderTask {
  key: string;
  original: Original;
  spec: Spec;
  generation: Generation;
}

/** Without timings, the entry came from a cache. */
export interface RenderResult {
  entry: Entry;
  timings?: Answer["timings"];
}

/** Gets a result from the cache, from a render under way, or from a new render in the next free CPU slot. */
export class Renders {
  private readonly flights = new Flights<RenderResult>();
  readonly slots: Slots;
  private overdue = 0;

  constructor(
    private readonly renderer: Renderer,
    private readonly cache: Cache | undefined,
    private readonly limits: RenderLimits,
    private readonly budget: ByteBudget,
    private readonly metrics: Metrics,
  ) {
    this.slots = new Slots("render", limits.concurrency, limits.queueSize);
    metrics.gauge("image_queue_depth", "Renders waiting for a CPU slot", () => this.slots.waiting);
    metrics.gauge("image_renders_in_flight", "Renders holding a CPU slot", () => this.slots.running);
  }

  async get(task: RenderTask, client: Client): Promise<RenderResult> {
    const { key, generation, original } = task;
    const flight = `${key} ${generation.number}`;
    const cache = this.cacheFor(original);
    if (cache && !this.flights.has(flight)) {
      // A render may have ended while the slower tiers were asked.
      const entry = (await cache.get(key, generation)) ?? cache.peek(key);
      if (entry) return { entry };
    }
    if (original.size > this.limits.maxSourceBytes) {
      throw new ProxyError(
        "too_large",
        `The image has ${original.size} bytes; the limit is ${this.limits.maxSourceBytes}`,
      );
    }
    const joins = this.flights.has(flight);
    client.willWait(joins ? undefined : "render");
    if (joins) this.metrics.sharedRenders.inc();

    return this.flights.join(flight, client.left, async (abandoned) => {
      const make = (): Promise<RenderResult> => this.load(task, abandoned);
      if (!cache) return make();
      const result = await cache.once(key, generation, { ms: this.limits.timeoutMs, abandoned }, make);
      return "made" in result ? result.made : { entry: result.found };
    });
  }

  private cacheFor(original: Original): Cache | undefined {
    return original.caching?.noStore ? undefined : this.cache;
  }

  /** A remote image is fetched before it takes a CPU slot; a local one is read after, so that waiting costs no memory. */
  private load(task: RenderTask, abandoned: AbortSignal): Promise<RenderResult> {
    const { original } = task;
    if (!original.remote) return this.inSlot(task, original.read, abandoned);
    return this.budget.holding(original, (bytes) => this.inSlot(task, async () => bytes, abandoned));
  }

  private async inSlot(
    { key, original, spec, generation }: RenderTask,
    read: RenderInput["read"],
    abandoned: AbortSignal,
  ): Promise<RenderResult> {
    const { metrics } = this;
    const cache = this.cacheFor(original);
    const queuedAt = performance.now();
    const release = await this.slots.take(abandoned);
    const startedAt = performance.now();
    metrics.queueWait.observe((startedAt - queuedAt) / 1000);
    metrics.renders.inc();

    const input: RenderInput = {
      type: original.type,
      size: original.size,
      read,
      shared: original.remote,
      decoded: cache?.decoded(original.id),
      keep: cache && ((decoded): void => cache.keepDecoded(original.id, decoded, generation)),
    };
    const rendered = await this.renderInTime(input, spec, release);

    const { path } = generation;
    if ("asItIs" in rendered) {
      const entry: Entry = {
        kind: "as-is",
        path,
        type: original.type,
        note: rendered.warning ?? "",
        body: new Blob([]),
      };
      cache?.put(key, entry, generation);
      return { entry };
    }
    const { type, body, timings } = rendered;
    for (const [step, ms] of Object.entries(timings)) metrics.steps.observe({ step, format: type }, ms / 1000);
    const entry: Entry = { kind: "render", path, type, note: "", body: blobOf(body) };
    cache?.put(key, entry, generation);
    return { entry, timings: { queue: startedAt - queuedAt, ...timings } };
  }

  /**
   * An encoder cannot be interrupted, so a render may keep its thread past the deadline. Its slot is freed all the
   * same, for as many such renders as there are slots: the thread pool has room for that many, and no more.
   */
  private renderInTime(input: RenderInput, spec: Spec, release: () => void): Promise<Rendered> {
    const { timeoutMs, concurrency } = this.limits;
    const expired = (): Error => new ProxyError("render_timeout", "The render took too long");
    return withTimeout(timeoutMs, expired, async (signal) => {
      signal.addEventListener("abort", () => {
        if (++this.overdue <= concurrency) release();
      });
      try {
        return await this.renderer.render(input, spec, new Deadline(signal, performance.now() + timeoutMs));
      } finally {
        if (signal.aborted) this.overdue--;
        release();
      }
    });
  }
}
