import { blobOf } from "../../blob.ts";
import type { Cache } from "../../cache/cache.ts";
import type { Entry } from "../../cache/entry.ts";
import type { Generation } from "../../cache/purge-log.ts";
import { free } from "../../image/buffers.ts";
import type { Cost } from "../../image/cost/cost.ts";
import type { FilmSink } from "../../image/film.ts";
import { checkBytes } from "../../image/limits.ts";
import type { DerivedPicture, RenderInput } from "../../image/source-image.ts";
import type { Original } from "../../sources/source.ts";
import { asksForChange, type Spec } from "../../spec/spec.ts";
import type { Metrics } from "../../telemetry/metrics.ts";
import { Flights } from "../flights.ts";
import type { Answer, Client } from "../job.ts";
import type { ByteBudget } from "../remote/budget.ts";
import { SMALL_BYTES } from "../remote/turns.ts";
import type { HeavySources } from "./heavy-sources.ts";
import type { KnownFaces } from "./known-faces.ts";
import { isHeavy } from "./render-order.ts";
import type { RenderRun, RenderRunner } from "./render-runner.ts";

export type Derive = (abandoned: AbortSignal) => Promise<DerivedPicture>;

export interface RenderTask {
  /** Gives the picture in place of `original`. It runs before the render has a slot. */
  derive?: Derive;
  key: string;
  original: Original;
  /** The pictures that the spec's overlays show. */
  overlays?: Original[];
  spec: Spec;
  generation: Generation;
}

/** Without timings, the entry came from a cache. */
export interface RenderResult {
  entry: Entry;
  timings?: Answer["timings"];
}

/** A heavy render has to wait without its remote image, and to fetch it again. */
class MustLetGo extends Error {}

/** Gets a result from the cache, from a render under way, or from a new render in the next free CPU slot. */
export class Renders {
  private readonly flights = new Flights<RenderResult>();

  constructor(
    private readonly runner: RenderRunner,
    private readonly cache: Cache | undefined,
    private readonly budget: ByteBudget,
    private readonly heavySources: HeavySources,
    private readonly knownFaces: KnownFaces,
    private readonly metrics: Metrics,
  ) {}

  async get(task: RenderTask, client: Client): Promise<RenderResult> {
    const { key, generation, original } = task;
    const flight = `${key} ${generation.number}`;
    const cache = this.cacheFor(original);
    if (cache && !this.flights.has(flight)) {
      // A render may have ended while the slower tiers were asked.
      const entry = (await cache.get(key, generation)) ?? cache.peek(key);
      if (entry) return { entry };
    }
    this.checkSizes(task);
    const joins = this.flights.has(flight);
    client.willWait(joins ? undefined : "render");
    if (joins) {
      this.metrics.sharedRenders.inc();
      // Its bytes would be counted nowhere once the render has let go of its own.
      if (asksForChange(task.spec)) original.letGo?.();
    }

    return this.flights.join(flight, client.left, async (abandoned) => {
      const make = (): Promise<RenderResult> => this.load(task, abandoned, (run) => this.render(task, run));
      if (!cache) return make();
      const result = await cache.once(key, generation, { ms: this.runner.limits.timeoutMs, abandoned }, make);
      return "made" in result ? result.made : { entry: result.found };
    });
  }

  /** Draws an animation's frames into a sink, and gives the render's warning. Sharing and caching are the caller's. */
  film(task: RenderTask, sink: FilmSink, abandoned: AbortSignal): Promise<string | undefined> {
    this.checkSizes(task);
    return this.load(task, abandoned, async (run) => (await this.runner.film(run, sink)).warning);
  }

  private checkSizes({ original, overlays = [] }: RenderTask): void {
    for (const { size } of [original, ...overlays]) checkBytes(size, this.runner.limits.maxSourceBytes);
  }

  private cacheFor(original: Original): Cache | undefined {
    return original.caching?.noStore ? undefined : this.cache;
  }

  /** A remote image is fetched before it takes a CPU slot; a local one is read after, so that waiting costs no memory. */
  private async load<T>(task: RenderTask, abandoned: AbortSignal, use: (run: RenderRun) => Promise<T>): Promise<T> {
    const { original, derive } = task;
    const from = async (source: DerivedPicture, beforeWaiting?: RenderRun["beforeWaiting"]): Promise<T> =>
      use({
        fileBytes: source.size,
        inputOf: await this.inputsOf(task, source),
        spec: task.spec,
        abandoned,
        beforeWaiting,
      });
    if (derive) return from(await derive(abandoned));
    const { type, size, read, remote: shared } = original;
    if (!shared) return from({ type, size, read, shared });
    const { budget, heavySources } = this;
    const beforeWaiting = (cost: Cost): void => {
      const mayLetGo = original.size > SMALL_BYTES && original.letGo;
      if (mayLetGo && isHeavy({ cost }) && !heavySources.tryHold(task, original)) throw new MustLetGo();
    };
    const withBytes = (): Promise<T> =>
      budget.holding(
        original,
        (bytes) => from({ type, size, shared, read: async () => bytes }, beforeWaiting),
        abandoned,
      );
    try {
      return await withBytes();
    } catch (error) {
      if (!(error instanceof MustLetGo)) throw error;
      original.letGo?.();
      await heavySources.hold(task, original, abandoned);
      return await withBytes();
    } finally {
      heavySources.release(task);
    }
  }

  private async inputsOf(
    { original, overlays, spec, generation }: RenderTask,
    source: DerivedPicture,
  ): Promise<RenderRun["inputOf"]> {
    // Kept pixels are those of the first page, and of the main picture.
    const pixelCache = spec.page || spec.embedded ? undefined : this.cacheFor(original);
    const faces = await this.knownFaces.of(original, spec, generation);
    return (): RenderInput => ({
      ...source,
      faces: spec.embedded ? undefined : faces,
      overlays: overlays?.map(({ type, size, read, remote }) => ({ type, size, read, shared: remote })),
      decoded: pixelCache?.decoded(original.id),
      keep: pixelCache && ((decoded): void => pixelCache.keepDecoded(original.id, decoded, generation)),
    });
  }

  private async render({ key, original, generation }: RenderTask, run: RenderRun): Promise<RenderResult> {
    const { metrics } = this;
    const cache = this.cacheFor(original);
    const rendered = await this.runner.run(run);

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
    const { type, body, timings, warning } = rendered;
    for (const [step, ms] of Object.entries(timings)) metrics.steps.observe({ step, format: type }, ms / 1000);
    const entry: Entry = { kind: "render", path, type, note: "", warning, body: blobOf(body) };
    free(body);
    cache?.put(key, entry, generation);
    return { entry, timings: { queue: rendered.queuedMs, ...timings } };
  }
}
