import type { Cache } from "../cache/cache.ts";
import { isRefined } from "../cache/entry.ts";
import type { Generation } from "../cache/purge-log.ts";
import { serverFailed } from "../errors.ts";
import type { FilmSink } from "../image/film.ts";
import { type Original, SourceChanged } from "../sources/source.ts";
import { firstFound, OtherNames } from "./finding.ts";
import type { Answer, Client, Job } from "./job.ts";
import type { RuledJob } from "./original-rules.ts";
import { findOverlays, withOverlays } from "./overlays.ts";
import type { RemoteOriginals } from "./remote/remote-originals.ts";
import type { Refinements } from "./renders/refinements.ts";
import type { Derive, Renders, RenderTask } from "./renders/renders.ts";
import { atStage, etagOf } from "./renders/stages.ts";
import type { Variants } from "./renders/variants.ts";

/** Answers with a render of a source that has been found: its overlays, its key and ETag, and its drafts. */
export class RenderAnswers {
  private readonly otherNames = new OtherNames();

  constructor(
    private readonly cache: Cache | undefined,
    private readonly remotes: RemoteOriginals,
    private readonly variants: Variants,
    private readonly renders: Renders,
    private readonly refinements?: Refinements,
  ) {}

  async answer(
    job: RuledJob,
    original: Original,
    client: Client,
    generation: Generation,
    { asItIs = noBytes, derive }: { asItIs?: (warning?: string) => Promise<Answer>; derive?: Derive },
  ): Promise<Answer> {
    const { spec } = job;
    const task = await this.taskOf(job, original, generation, client);
    const { key, overlays } = task;
    const { remote, modified, stale, caching } = task.original;
    const type = spec.info ? (spec.infoShape === "blurhash" ? "text" : "json") : (spec.format ?? original.type);
    const answer: Answer = {
      kind: "render",
      type,
      remote,
      etag: etagOf(key),
      modified,
      caching,
      cache: stale ? "STALE" : "HIT",
    };
    const drafts = caching?.noStore || overlays || derive ? undefined : this.refinements?.drafts;
    if (drafts?.mayInclude(key, spec)) {
      // Any other validator may be a draft's, and only the entry shows whether that has been replaced.
      if (client.holds({ etag: etagOf(key, "refined") })) return atStage(answer, key, "refined");
    } else if (client.holds(answer)) return answer;

    const { entry, timings } = await this.renders.get({ ...task, derive }, client);
    if (entry.kind === "as-is") return await asItIs(entry.note || undefined);
    const rendered: Answer = {
      ...answer,
      type: entry.type,
      body: entry.body,
      warning: entry.warning,
      key,
      timings,
      cache: timings && !stale ? "MISS" : answer.cache,
    };
    if (isRefined(entry)) return atStage(rendered, key, "refined");
    if (!drafts?.includes(key, entry)) return rendered;
    const draft = atStage(rendered, key, "draft");
    const askedAgain = !timings || client.holds(draft);
    if (askedAgain) this.refine(job, key, original.id, generation);
    return draft;
  }

  /** Finds the overlays, as their versions are part of the key. */
  async taskOf(job: RuledJob, original: Original, generation: Generation, client: Client): Promise<RenderTask> {
    const overlays = job.overlays?.length ? await this.overlaysOf(job, client) : undefined;
    const key = this.variants.keyOf(original, job, overlays);
    return {
      key,
      original: overlays ? withOverlays(original, overlays) : original,
      overlays,
      spec: job.spec,
      generation,
    };
  }

  /** Draws an animation's frames into a sink, and gives the render's warning. */
  film(task: RenderTask, sink: FilmSink, abandoned: AbortSignal): Promise<string | undefined> {
    return this.renders.film(task, sink, abandoned);
  }

  private overlaysOf({ overlays = [], sourceRevision: revision }: Job, client: Client): Promise<Original[]> {
    return findOverlays(overlays, this.otherNames, (source, { name, path }) =>
      this.remotes.find({
        ...{
          source,
          name,
          revision,
          generation: generationOf(this.cache, path),
          limit: source.maxBytes,
          left: client.left,
        },
        beforeDownload: (known) => client.willWait(known ? undefined : "download for a render"),
      }),
    );
  }

  private refine(
    { location, spec, sourceRevision: revision }: Job,
    key: string,
    sourceId: string,
    generation: Generation,
  ): void {
    const findOriginal = async (): Promise<Original> => {
      const original = await firstFound(location, (source) =>
        this.remotes.find({ source, name: location.name, revision, generation, limit: source.maxBytes }),
      );
      if (original.id !== sourceId) throw new SourceChanged("the source has changed");
      return original;
    };
    this.refinements?.ask({ key, spec, generation, findOriginal });
  }
}

export function noBytes(): Promise<never> {
  return Promise.reject(serverFailed());
}

export function generationOf(cache: Cache | undefined, path: string): Generation {
  return cache?.generation(path) ?? { path, number: 0 };
}
