import { LRUCache } from "lru-cache";
import { boundsOf } from "../../byte-range.ts";
import type { Cache } from "../../cache/cache.ts";
import type { Generation } from "../../cache/purge-log.ts";
import { digest } from "../../digest.ts";
import { ProxyError } from "../../errors.ts";
import { free } from "../../image/buffers.ts";
import { withoutTags } from "../../image/read/strip/strip.ts";
import type { Original } from "../../sources/source.ts";
import type { ImageType } from "../../spec/formats.ts";
import { Flights } from "../flights.ts";
import type { Answer, Client, Version } from "../job.ts";
import { Slots } from "../slots.ts";
import { Excerpt } from "./excerpt.ts";

export interface StripTask {
  original: Original;
  cache: Cache | undefined;
  generation: Generation;
}

/** Raising this gives every stripped original a new ETag, as a change to its bytes must. */
const STRIPPING_VERSION = "stripped 1";
/** A smaller file waits for no slot, and is always stripped in memory. */
const LARGE_BYTES = 256 * 1024;
const LARGE_FILES_AT_ONCE = 2;
/** One that waits holds no bytes. */
const MOST_WAITING = 4096;
const EXCERPTS_BYTES = 16 * 1024 * 1024;
const HEAVIEST_EXCERPT_BYTES = 1024 * 1024;
/** Bun sends a stream with no Content-Length. So an excerpt is read ahead whole, while all such fit in this. */
const READ_AHEAD_BYTES = 64 * 1024 * 1024;

/** Sends originals without their tags. A large local file stays on its disk, and only its excerpt is kept. */
export class Stripper {
  private readonly flights = new Flights<Blob | Excerpt>();
  /** Apart, so that downloads never pile up in memory behind a slow disk. */
  private readonly slots: Record<"local" | "remote", Slots>;
  private readonly excerpts = new LRUCache<string, { original: Original; excerpt: Excerpt }>({
    maxSize: EXCERPTS_BYTES,
    sizeCalculation: ({ excerpt }): number => excerpt.weight,
  });
  private readonly readAhead = new Map<Client, number>();

  constructor(private readonly maxSourceBytes: number) {
    const slots = (): Slots => new Slots("stripping", LARGE_FILES_AT_ONCE, MOST_WAITING);
    this.slots = { local: slots(), remote: slots() };
  }

  /** With the file's date, a CDN could revalidate or resume a copy that still has the tags. */
  versionOf({ etag }: Original): Version {
    return { etag: `"${digest(STRIPPING_VERSION, etag)}"`, modified: undefined };
  }

  checkSize(size: number): void {
    const { maxSourceBytes } = this;
    if (size > maxSourceBytes) {
      throw refusal(new ProxyError("too_large", `The image has ${size} bytes; the limit is ${maxSourceBytes}`));
    }
  }

  /** For a file that is worked on further, and kept by whoever does that. */
  inOnePiece(type: ImageType, file: Buffer): Buffer {
    return Buffer.concat(piecesOf(type, file));
  }

  /** Gives the answer its body. */
  async complete(answer: Answer, task: StripTask, client: Client): Promise<Answer> {
    const { original, generation } = task;
    const key = digest(STRIPPING_VERSION, original.id);
    let stripped = this.known(key, task);
    answer.cache ??= stripped ? "HIT" : "MISS";
    if (!stripped) {
      client.willWait();
      const flight = `${key} ${generation.number}`;
      stripped = await this.flights.join(flight, client.left, (abandoned) => this.make(key, task, abandoned));
    }
    if (stripped instanceof Blob) return { ...answer, key, body: stripped };
    return this.fromExcerpt(answer, stripped, await original.body(), client).catch((error: unknown) => {
      if (!(error instanceof ProxyError)) this.excerpts.delete(key);
      throw error;
    });
  }

  private known(key: string, { original, cache }: StripTask): Blob | Excerpt | undefined {
    // A folder gives a new `Original` for any change to a file, even one that keeps its id.
    const kept = this.excerpts.get(key);
    return kept?.original === original ? kept.excerpt : cache?.peek(key)?.body;
  }

  private async make(key: string, task: StripTask, abandoned: AbortSignal): Promise<Blob | Excerpt> {
    const { size, remote, read, readKept } = task.original;
    this.checkSize(size);
    const inSlot = async <T>(load: () => Promise<T>): Promise<T> => {
      const release = size > LARGE_BYTES ? await this.slots[remote ? "remote" : "local"].take(abandoned) : undefined;
      return load().finally(release);
    };
    // A download has a turn of its own, and may be slow.
    const file = remote ? ((readKept && (await inSlot(readKept))) ?? (await read())) : await inSlot(read);
    try {
      return this.strip(key, task, file);
    } finally {
      if (!remote && size > LARGE_BYTES) free(file);
    }
  }

  private strip(key: string, { original, cache, generation }: StripTask, file: Buffer): Blob | Excerpt {
    const { type, remote, size, caching } = original;
    const pieces = piecesOf(type, file);
    const isKeptWhole = remote || size <= (cache?.maxItemBytes ?? 0);
    const excerpt = !isKeptWhole && size > LARGE_BYTES && new Excerpt(file, pieces);
    if (excerpt && excerpt.weight <= HEAVIEST_EXCERPT_BYTES) {
      this.excerpts.set(key, { original, excerpt });
      return excerpt;
    }
    const body = new Blob(pieces as Uint8Array<ArrayBuffer>[]);
    if (!caching?.noStore) {
      cache?.putInMemory(key, { kind: "original", path: generation.path, type, note: "", body }, generation);
    }
    return body;
  }

  private async fromExcerpt(answer: Answer, excerpt: Excerpt, file: Blob, client: Client): Promise<Answer> {
    if (!client.wantsBody) return { ...answer, size: excerpt.size };
    const range = client.rangeOf(answer);
    const [first, last] = range ? boundsOf(range, excerpt.size) : [0, excerpt.size - 1];
    const size = last + 1 - first;
    const contentRange = range && `bytes ${first}-${last}/${excerpt.size}`;
    const stretches = excerpt.read(file, first, last);
    const body = this.mayReadAhead(size, client) ? await wholeOf(stretches) : streamOf(stretches);
    return { ...answer, contentRange, size, body };
  }

  private mayReadAhead(bytes: number, client: Client): boolean {
    if (bytes <= LARGE_BYTES) return true;
    let held = bytes;
    for (const [reader, itsBytes] of this.readAhead) {
      if (reader.finished) this.readAhead.delete(reader);
      else held += itsBytes;
    }
    if (held <= READ_AHEAD_BYTES) this.readAhead.set(client, bytes);
    return held <= READ_AHEAD_BYTES;
  }
}

function piecesOf(type: ImageType, file: Buffer): Buffer[] {
  try {
    return withoutTags(type, file);
  } catch (error) {
    throw refusal(error as ProxyError);
  }
}

function refusal({ code, message }: ProxyError): ProxyError {
  return new ProxyError(code, `The original is not sent, as its tags cannot be removed. ${message}`);
}

async function wholeOf(stretches: AsyncGenerator<Uint8Array<ArrayBuffer>>): Promise<Blob> {
  return new Blob(await Array.fromAsync(stretches));
}

function streamOf(stretches: AsyncGenerator<Uint8Array>): ReadableStream<Uint8Array> {
  return new ReadableStream({
    async pull(controller): Promise<void> {
      try {
        const { done, value } = await stretches.next();
        if (done) controller.close();
        else controller.enqueue(value);
      } catch {
        // Bun breaks the connection, and would print a reason if it were given one.
        controller.error();
      }
    },
  });
}
