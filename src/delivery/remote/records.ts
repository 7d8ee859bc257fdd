import { LRUCache } from "lru-cache";
import type { Cache } from "../../cache/cache.ts";
import type { Generation } from "../../cache/purge-log.ts";
import { digest } from "../../digest.ts";
import { messageOf, ProxyError } from "../../errors.ts";
import { isAbsent } from "../../sources/origin.ts";
import { OtherKind, type RemoteSource } from "../../sources/source.ts";
import type { Log } from "../../telemetry/log.ts";
import { Flights } from "../flights.ts";
import { type CachingHeaders, cachingOf } from "./origin-caching.ts";

/** One remote file as one request asks for it. */
export interface RemoteLookup {
  source: RemoteSource;
  name: string;
  revision: string;
  generation: Generation;
  /** The most of an image to download. */
  limit: number;
  left?: AbortSignal;
  /** Called before this request starts a download, or revalidates a `known` file. */
  beforeDownload?(known: boolean): void;
}

/** What every record has. */
export interface Checked {
  version: string;
  /** When the origin last confirmed it, in milliseconds since 1970. */
  checkedAt: number;
  /** Older records have none. */
  caching?: CachingHeaders;
}

export interface Fetched<Facts> {
  record: Facts;
  /** What was read. None when the origin said that the known version still holds. */
  bytes?: Buffer;
}

/** How the records of images, or of other files, are made. */
export interface RecordKind<Facts> {
  /** It is in their keys. */
  name: string;
  parse(note: string, lookup: RemoteLookup): Promise<Facts> | Facts;
  fetch(lookup: RemoteLookup, known: Facts | undefined, abandoned: AbortSignal): Promise<Fetched<Facts>>;
  /** Called just before the record is stored. */
  keepBytes?(lookup: RemoteLookup, fetched: Fetched<Facts>): void;
}

const REFUSAL_MS = 3000;
const RETRY_REVALIDATION_MS = 1000;
const REMEMBERED = 10_000;
const EMPTY = new Blob([]);

/** What is known of remote files: fetched once for all who wait and, with a cache, kept and revalidated. */
export class Records<Facts extends Checked> {
  private readonly flights = new Flights<Fetched<Facts>>();
  private readonly refusals = new LRUCache<string, ProxyError>({ max: REMEMBERED, ttl: REFUSAL_MS });
  private readonly failedRevalidations = new LRUCache<string, true>({ max: REMEMBERED, ttl: RETRY_REVALIDATION_MS });

  constructor(
    private readonly kind: RecordKind<Facts>,
    private readonly cache: Cache | undefined,
    private readonly staleIfErrorMs: number,
    private readonly log: Log,
  ) {}

  async find(lookup: RemoteLookup): Promise<Fetched<Facts> & { stale?: boolean }> {
    const key = this.keyOf(lookup);
    const note = (await this.cache?.get(key, lookup.generation))?.note ?? this.cache?.peek(key)?.note;
    const known = note ? await this.kind.parse(note, lookup) : undefined;
    const caching = cachingOf(lookup.source, known?.caching);
    // A copy that may not be kept dates from when its origin's Cache-Control was ignored.
    if (known && !caching?.noStore) {
      const overdue = Date.now() - (caching?.freshUntil ?? known.checkedAt + lookup.source.ttlMs);
      if (overdue < 0) return { record: known };
      if (overdue < this.staleIfErrorMs && !caching?.mustRevalidate) {
        this.revalidate(key, lookup, known);
        return { record: known, stale: true };
      }
    }
    return this.download(lookup, known);
  }

  async download(lookup: RemoteLookup, known?: Facts): Promise<Fetched<Facts>> {
    const { source, generation } = lookup;
    const key = this.keyOf(lookup);
    const flightFor = (bytes: number): string => `${key} ${generation.number} ${bytes} ${known?.version}`;
    const limit = this.flights.has(flightFor(source.maxBytes)) ? source.maxBytes : lookup.limit;
    const flight = flightFor(limit);
    const refusal = this.refusals.get(flight);
    if (refusal) throw refusal;
    if (!this.flights.has(flight)) lookup.beforeDownload?.(known !== undefined);

    return this.flights.join(flight, lookup.left, async (abandoned) => {
      try {
        const fetched = await this.kind.fetch({ ...lookup, limit }, known, abandoned);
        if (mayBeKept(source, fetched.record)) {
          this.kind.keepBytes?.(lookup, fetched);
          this.store(lookup, JSON.stringify(fetched.record));
          return fetched;
        }
        // Only a purge reaches the results, the pixels and the other replicas.
        if (known || this.cache?.peek(key)?.note) void this.cache?.purge({ path: generation.path });
        return fetched.bytes ? fetched : await this.kind.fetch({ ...lookup, limit }, undefined, abandoned);
      } catch (error) {
        const outgrown = error instanceof ProxyError && error.code === "origin_too_large" && limit < source.maxBytes;
        if (this.cache && (isAbsent(error) || outgrown)) this.refusals.set(flight, error);
        // A file that was taken down or replaced must not live on as a stale copy.
        if ((isAbsent(error) || error instanceof OtherKind) && known) this.forget(lookup);
        throw error;
      }
    });
  }

  /** An empty note says that the file is gone. */
  forget(lookup: RemoteLookup): void {
    this.store(lookup, "");
  }

  private revalidate(key: string, lookup: RemoteLookup, known: Facts): void {
    if (this.failedRevalidations.has(key)) return;
    this.download(forNoClient(lookup), known).catch((error: unknown) => {
      if (this.failedRevalidations.has(key)) return;
      this.failedRevalidations.set(key, true);
      this.log.write("debug", "revalidation failed", { cause: messageOf(error) });
    });
  }

  private store(lookup: RemoteLookup, note: string): void {
    const { generation } = lookup;
    const entry = { kind: "record", path: generation.path, type: "json", note, body: EMPTY } as const;
    this.cache?.put(this.keyOf(lookup), entry, generation);
  }

  private keyOf({ source, name, revision }: RemoteLookup): string {
    return digest(this.kind.name, source.id, name, revision);
  }
}

export function mayBeKept(source: RemoteSource, { caching }: Checked): boolean {
  return !cachingOf(source, caching)?.noStore;
}

export function forNoClient(lookup: RemoteLookup): RemoteLookup {
  return { ...lookup, limit: lookup.source.maxBytes, left: undefined, beforeDownload: undefined };
}
