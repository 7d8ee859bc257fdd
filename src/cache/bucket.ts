import { Retryable, type TimeLimit, withRetries } from "../retries.ts";
import type { Bucket } from "../storage/bucket.ts";
import { connectionFailure, isMissing, StorageError, tooSlow } from "../storage/errors.ts";
import { withTimeout } from "../timeout.ts";
import { ENTRY_FORMAT, type Entry, packEntry, unpackEntry } from "./entry.ts";
import type { PurgeScope, SharedStore } from "./store.ts";
import { CONNECT_MS, LARGE_BYTES, LargeReadFailed, transferMs, WRITE_MS } from "./transfers.ts";

const LONGEST_NAME = 1000;
const DELETES_AT_ONCE = 16;
const READ_MS = 1500;
const PURGE_CALL_MS = 10_000;
const ENTRY_NAME = /\.[0-9a-f]{32}$/;

/** Entries as objects in a bucket. That has no cheap way to tell other replicas anything, so there are no `peers`. */
export class BucketStore implements SharedStore {
  readonly probesWrites = false;
  private readonly root: string;
  private closed = false;

  constructor(
    private readonly bucket: Bucket,
    prefix: string,
    /** How long the answer to a read may take to begin before the store counts as down. */
    private readonly readMs = READ_MS,
  ) {
    this.root = `${prefix}image-proxy-v${ENTRY_FORMAT}/`;
  }

  async connect(): Promise<void> {
    // The first read opens a connection. The second keeps a bucket that is still slow out of use.
    for (const ms of [CONNECT_MS + this.readMs, this.readMs]) await this.read(this.nameOf("probe", "probe"), ms);
  }

  close(): void {
    this.closed = true;
  }

  async get(key: string, path: string): Promise<Entry | undefined> {
    const name = this.nameOf(path, key);
    const bytes = name.length <= LONGEST_NAME ? await this.read(name, this.readMs) : undefined;
    return bytes && unpackEntry(key, bytes);
  }

  async put(key: string, entry: Entry, bytesAhead = 0): Promise<void> {
    const name = this.nameOf(entry.path, key);
    if (name.length > LONGEST_NAME) return;
    const packed = await packEntry(key, entry);
    await within(WRITE_MS + transferMs(bytesAhead + packed.length), (limit) => this.bucket.put(name, packed, limit));
  }

  async purge(scope: PurgeScope): Promise<number> {
    const prefix = "path" in scope ? this.nameOf(scope.path, "") : this.root + safeName(scope.prefix);
    if (prefix.length > LONGEST_NAME) return 0;
    let count = 0;
    let cursor: string | undefined;
    do {
      const { objects, next } = await this.purgeStep((limit) => this.bucket.list(prefix, limit, cursor));
      const names = objects.map(({ key }) => key).filter((name) => ENTRY_NAME.test(name));
      for (let at = 0; at < names.length; at += DELETES_AT_ONCE) {
        const batch = names.slice(at, at + DELETES_AT_ONCE);
        await this.purgeStep((limit) => Promise.all(batch.map((name) => this.bucket.delete(name, limit))));
      }
      count += names.length;
      cursor = next;
    } while (cursor);
    return count;
  }

  private purgeStep<T>(call: (limit: TimeLimit) => Promise<T>): Promise<T> {
    if (this.closed) throw new Error("closed");
    return within(PURGE_CALL_MS, call);
  }

  /** The answer must begin within `ms`. Its body gets time for its size. */
  private async read(name: string, ms: number): Promise<Uint8Array | undefined> {
    const givenUp = new AbortController();
    const limit = { ms, signal: givenUp.signal };
    try {
      return await withRetries(limit, async () =>
        bodyOf(await withTimeout(ms, tooSlow, () => this.bucket.get(name, limit)), ms),
      );
    } catch (error) {
      givenUp.abort();
      if (isMissing(error)) return undefined;
      throw error;
    }
  }

  private nameOf(path: string, key: string): string {
    return `${this.root}${safeName(path)}.${key}`;
  }
}

function within<T>(ms: number, call: (limit: TimeLimit) => Promise<T>): Promise<T> {
  return withTimeout(ms, tooSlow, (signal) => call({ ms, signal }));
}

async function bodyOf(response: Response, ms: number): Promise<Uint8Array> {
  const size = Number(response.headers.get("Content-Length"));
  try {
    return await withTimeout(ms + transferMs(size), tooSlow, () => response.bytes());
  } catch (error) {
    const failure = error instanceof StorageError ? error : connectionFailure(error);
    throw new Retryable(size > LARGE_BYTES ? new LargeReadFailed(failure) : failure);
  }
}

/**
 * Letters that every S3 server keeps as they are, in segments that those built on a file system can store.
 * A prefix of the path stays a prefix of the name.
 */
function safeName(path: string): string {
  return path
    .replace(/[^A-Za-z0-9-]/gu, (letter) => `_${Buffer.from(letter).toString("hex")}`)
    .replace(/.{160}(?=.)/g, "$&/");
}
