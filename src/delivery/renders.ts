import { blobOf } from "../blob.ts";
import type { Cache } from "../cache/cache.ts";
import type { Entry } from "../cache/entry.ts";
import type { Generation } from "../cache/purge-log.ts";
import { ProxyError } from "../errors.ts";
import { free } from "../image/buffers.ts";
import type { Renderer } from "../image/renderer.ts";
import type { RenderInput } from "../image/source-image.ts";
import type { Original } from "../sources/source.ts";
import type { Spec } from "../spec/spec.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { ByteBudget } from "./budget.ts";
import { Flights } from "./flights.ts";
import type { Answer, Client } from "./job.ts";
import { type RenderLimits, RenderRunner } from "./render-runner.ts";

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
  readonly runner: RenderRunner;

  constructor(
    renderer: Renderer,
    private readonly cache: Cache | undefined,
    private readonly limits: RenderLimits,
    private readonly budget: ByteBudget,
    private readonly metrics: Metrics,
  ) {
    this.runner = new RenderRunner(renderer, limits, metrics);
  }

  get slots(): RenderRunner {
    return this.runner;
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
    const file = { type: original.type, size: original.size, read, shared: original.remote };
    const inputOf = (): RenderInput => ({
      ...file,
      decoded: cache?.decoded(original.id),
      keep: cache && ((decoded): void => cache.keepDecoded(original.id, decoded, generation)),
    });
    const rendered = await this.runner.run(file, inputOf, spec, abandoned);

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
    free(body);
    cache?.put(key, entry, generation);
    return { entry, timings: { queue: rendered.queuedMs, ...timings } };
  }
}
