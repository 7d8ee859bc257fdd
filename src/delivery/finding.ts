import { LRUCache } from "lru-cache";
import { busy, notFound, ProxyError } from "../errors.ts";
import type { Location } from "../sources/mounts.ts";
import { isAbsent } from "../sources/origin.ts";
import { type Original, type RemoteSource, type Source, SourceChanged } from "../sources/source.ts";

const MOST_ATTEMPTS = 3;
const REMEMBERED = 10_000;
const REMEMBERED_MS = 5 * 60_000;

/** What the first source that has the image gives. */
export function firstFound<Found>(
  { sources, name }: Location,
  findRemote: (source: RemoteSource) => Promise<Found>,
): Promise<Original | Found> {
  return firstOf<Original | Found>(sources, (source) => (source.remote ? findRemote(source) : source.find(name)));
}

/** `find` gives nothing, or throws an absence, for a source that lacks the file. */
export async function firstOf<Found>(
  sources: Source[],
  find: (source: Source) => Promise<Found | undefined>,
): Promise<Found> {
  let absence: ProxyError | undefined;
  for (const source of sources) {
    try {
      const found = await find(source);
      if (found) return found;
    } catch (error) {
      if (!isAbsent(error)) throw error;
      absence = error;
    }
  }
  throw absence ?? notFound();
}

/** Starts over while the source changes under the work. `attempt` counts from 1. */
export async function untilUnchanged<T>(work: (attempt: number) => Promise<T>): Promise<T> {
  for (let attempt = 1; ; attempt++) {
    try {
      return await work(attempt);
    } catch (error) {
      if (!(error instanceof SourceChanged)) throw error;
      if (attempt === MOST_ATTEMPTS) throw busy("the image keeps changing");
    }
  }
}

/** A site may answer any name with its front page. */
export function isNoImage(error: unknown): boolean {
  return isAbsent(error) || (error instanceof ProxyError && error.code === "not_an_image");
}

/** Finds an image that may be stored under any of several names, such as one name with each extension. */
export class OtherNames {
  /** Each wrong guess costs an origin a request, so the right one is tried first for a while. */
  private readonly lastFound = new LRUCache<string, string>({ max: REMEMBERED, ttl: REMEMBERED_MS });

  /** A source is asked for every name before the next source is, so a file on disk never waits for an origin. */
  async first<Found>(locations: Location[], attempt: (location: Location) => Promise<Found>): Promise<Found> {
    const key = locations.map(({ path }) => path).join("\n");
    const likely = this.lastFound.get(key);
    const likelyFirst = locations.toSorted((a, b) => Number(b.path === likely) - Number(a.path === likely));
    let absence: unknown;
    for (const source of new Set(locations.flatMap(({ sources }) => sources))) {
      for (const location of source.remote ? likelyFirst : locations) {
        if (!location.sources.includes(source)) continue;
        try {
          const found = await attempt({ ...location, sources: [source] });
          if (source.remote && location.path !== likely) this.lastFound.set(key, location.path);
          return found;
        } catch (error) {
          if (!isNoImage(error)) throw error;
          if (absence === undefined || !isAbsent(error)) absence = error;
        }
      }
    }
    throw absence ?? notFound();
  }
}
