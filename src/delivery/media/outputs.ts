import { LRUCache } from "lru-cache";
import { blobOf } from "../../blob.ts";
import type { Cache } from "../../cache/cache.ts";
import type { Entry } from "../../cache/entry.ts";
import type { Generation } from "../../cache/purge-log.ts";
import { digest } from "../../digest.ts";
import { ProxyError } from "../../errors.ts";
import { type MediaFolder, remove } from "../../media/folder.ts";
import type { FileVersion, MediaFile } from "../../sources/source.ts";
import type { BodyType } from "../../spec/formats.ts";
import { Flights } from "../flights.ts";
import type { Answer, Client, Purpose } from "../job.ts";
import type { Waiter } from "./asked.ts";
import type { OutputFile, OutputFiles } from "./output-files.ts";

/** Something that is made from one version of a file. */
export interface OutputTask {
  file: FileVersion & Pick<MediaFile, "checkUnchanged">;
  generation: Generation;
  /** All that decides the result besides the file. */
  name: string;
  type: BodyType;
  /** What it counts as in the rate limit. */
  purpose?: Purpose;
  /** Writes it at `to`. */
  make(to: string, abandoned: AbortSignal): Promise<void>;
}

export interface Output extends OutputFile {
  /** It came from no cache. */
  made?: boolean;
}

/** It is in every key. Raise it when the same file would give other results. */
const OUTPUTS_VERSION = "media 1";
/** The cache's tiers pass entries through memory. */
const LARGEST_IN_TIERS = 16 * 1024 * 1024;
const REFUSALS_REMEMBERED = 1000;
const REFUSAL_MS = 60_000;

/** Gets a result as a file: from the media folder, from the cache, from work under way, or by making it. */
export class Outputs {
  private readonly flights = new Flights<Output>();
  /** A damaged file would otherwise start a program for every request. */
  private readonly refusals = new LRUCache<string, ProxyError>({ max: REFUSALS_REMEMBERED, ttl: REFUSAL_MS });

  constructor(
    private readonly folder: MediaFolder,
    private readonly files: OutputFiles,
    private readonly cache: Cache | undefined,
    /** How long to wait for another replica that is making the same. */
    private readonly timeoutMs: number,
  ) {}

  async get(task: OutputTask, waiter: Waiter): Promise<Output> {
    const { generation, purpose } = task;
    const key = keyOf(task);
    const flight = `${key} ${generation.number}`;
    const kept = this.files.get(key);
    if (kept) return kept;
    const refusal = this.refusals.get(flight);
    if (refusal) throw refusal;

    const cache = this.cacheFor(task);
    const entry = this.flights.has(flight) ? undefined : await cache?.get(key, generation);
    waiter.willWait(entry || this.flights.has(flight) ? undefined : purpose);
    return this.flights.join(flight, waiter.left, async (abandoned) => {
      try {
        // Other work may have ended while the slower tiers were asked.
        return this.files.peek(key) ?? (await (entry ? this.adopt(task, entry) : this.makeOnce(task, abandoned)));
      } catch (error) {
        if (error instanceof ProxyError && error.code === "damaged_image") this.refusals.set(flight, error);
        throw error;
      }
    });
  }

  /** Whether it is in the media folder, or being made here. */
  has(task: OutputTask): boolean {
    const key = keyOf(task);
    return this.files.peek(key) !== undefined || this.flights.has(`${key} ${task.generation.number}`);
  }

  /** Its ETag is that of its bytes, so that ranges from two replicas are never joined unless they fit. */
  async answer(task: OutputTask, client: Client): Promise<Answer> {
    const { type, hash, file, made } = await this.get({ purpose: "render", ...task }, client);
    return { ...answerAbout(task.file, type, made), etag: `"${hash}"`, seekable: true, body: Bun.file(file) };
  }

  private cacheFor({ file }: OutputTask): Cache | undefined {
    return file.caching?.noStore ? undefined : this.cache;
  }

  private async makeOnce(task: OutputTask, abandoned: AbortSignal): Promise<Output> {
    const cache = this.cacheFor(task);
    const make = (): Promise<Output> => this.make(task, abandoned);
    if (!cache) return make();
    const result = await cache.once(keyOf(task), task.generation, { ms: this.timeoutMs, abandoned }, make);
    return "made" in result ? result.made : this.adopt(task, result.found);
  }

  private async make(task: OutputTask, abandoned: AbortSignal): Promise<Output> {
    abandoned.throwIfAborted();
    const output = await this.write(task, async (to) => {
      await task.make(to, abandoned).finally(() => task.file.checkUnchanged?.());
    });
    const { file, size, type, path } = output;
    const cache = this.cacheFor(task);
    if (cache && size <= LARGEST_IN_TIERS) {
      const body = blobOf(Buffer.from(await Bun.file(file).arrayBuffer()));
      cache.put(keyOf(task), { kind: "render", path, type, note: "", body }, task.generation);
    }
    return { ...output, made: true };
  }

  private adopt(task: OutputTask, { body }: Entry): Promise<Output> {
    return this.write(task, async (to) => void (await Bun.write(to, body)));
  }

  private async write(task: OutputTask, fill: (to: string) => Promise<void>): Promise<OutputFile> {
    const { type, generation } = task;
    const file = this.folder.newPath();
    try {
      await fill(file);
      const output = { file, type, path: generation.path, size: Bun.file(file).size, hash: await hashOf(file) };
      const mayKeep = !task.file.caching?.noStore && (this.cache?.isCurrent(generation) ?? true);
      if (mayKeep) this.files.put(keyOf(task), output);
      else this.files.discard(output);
      return output;
    } catch (error) {
      await remove(file);
      throw error;
    }
  }
}

/** The start of an answer that was made from this file, now or earlier. */
export function answerAbout({ remote, stale, caching }: FileVersion, type: BodyType, made = false): Answer {
  return { kind: "render", type, remote, caching, cache: stale ? "STALE" : made ? "MISS" : "HIT" };
}

/** For a text that is written anew for each request. */
export function textAnswer(file: FileVersion, type: BodyType, text: string, made = false): Answer {
  return { ...answerAbout(file, type, made), etag: `"${digest(text)}"`, body: blobOf(Buffer.from(text)) };
}

function keyOf({ file, name }: OutputTask): string {
  return digest(OUTPUTS_VERSION, file.id, name);
}

async function hashOf(file: string): Promise<string> {
  const hasher = new Bun.CryptoHasher("sha256");
  for await (const piece of Bun.file(file).stream()) hasher.update(piece);
  return hasher.digest("hex").slice(0, 32);
}
