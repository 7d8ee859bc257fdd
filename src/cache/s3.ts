import { systemCodeOf } from "../errors.ts";
import { withTimeout } from "../timeout.ts";
import { ENTRY_FORMAT, type Entry, packEntry, unpackEntry } from "./entry.ts";
import { type PurgeScope, type SharedStore, tooSlow } from "./store.ts";

const LONGEST_NAME = 1000;
const DELETES_AT_ONCE = 16;
const PURGE_CALL_MS = 10_000;
const ENTRY_NAME = /\.[0-9a-f]{32}$/;

/** Entries as objects in a bucket. S3 has no cheap way to tell other replicas anything, so there are no `peers`. */
export class S3Store implements SharedStore {
  readonly readTimeoutMs = 1500;
  private readonly client: Bun.S3Client;
  private readonly root: string;

  constructor(options: Bun.S3Options, prefix: string) {
    this.client = new Bun.S3Client({ ...options, retry: 0 });
    this.root = `${prefix}image-proxy-v${ENTRY_FORMAT}/`;
  }

  async connect(): Promise<void> {
    await this.get("probe", "probe");
  }

  close(): void {}

  async get(key: string, path: string): Promise<Entry | undefined> {
    const name = this.nameOf(path, key);
    if (name.length > LONGEST_NAME) return undefined;
    try {
      return unpackEntry(key, await this.client.file(name).bytes());
    } catch (error) {
      if (systemCodeOf(error) === "NoSuchKey") return undefined;
      throw error;
    }
  }

  async put(key: string, entry: Entry): Promise<void> {
    const name = this.nameOf(entry.path, key);
    if (name.length <= LONGEST_NAME) await this.client.write(name, await packEntry(key, entry));
  }

  async purge(scope: PurgeScope): Promise<number> {
    const prefix = "path" in scope ? this.nameOf(scope.path, "") : this.root + safeName(scope.prefix);
    let count = 0;
    for (let startAfter: string | undefined, more = prefix.length <= LONGEST_NAME; more; ) {
      const { contents = [], isTruncated = false } = await inTime(this.client.list({ prefix, startAfter }));
      const names = contents.map(({ key }) => key).filter((name) => ENTRY_NAME.test(name));
      for (let at = 0; at < names.length; at += DELETES_AT_ONCE) {
        await inTime(Promise.all(names.slice(at, at + DELETES_AT_ONCE).map((name) => this.delete(name))));
      }
      count += names.length;
      startAfter = contents.at(-1)?.key;
      more = isTruncated && contents.length > 0;
    }
    return count;
  }

  /** Some servers report a failure when two deletions empty the same folder. */
  private async delete(name: string): Promise<void> {
    try {
      await this.client.delete(name);
    } catch (error) {
      if (await this.client.exists(name)) throw error;
    }
  }

  private nameOf(path: string, key: string): string {
    return `${this.root}${safeName(path)}.${key}`;
  }
}

function inTime<T>(call: Promise<T>): Promise<T> {
  return withTimeout(PURGE_CALL_MS, tooSlow, () => call);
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
