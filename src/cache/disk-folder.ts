import { readFileSync } from "node:fs";
import { mkdir, readdir, readFile, rm, rmdir, stat, utimes, writeFile } from "node:fs/promises";
import { dirname, join, resolve } from "node:path";
import cacache from "cacache";
import { ENTRY_FORMAT } from "./entry.ts";

/** Where one entry lies. */
export interface Stored {
  key: string;
  path: string;
  /** The content file, from the cache's folder. */
  file: string;
  size: number;
}

const READ_IN_PLACE_BYTES = 256 * 1024;
const SLOW_READ_MS = 1;
/** With this, a slow disk holds up the event loop for about a twentieth of the time. */
const SLOW_READ_PENALTY = 20;
const INDEX = "index-v5";
const CONTENT = "content-v2/sha256";
const WALKERS = 8;
const HASHED_NAME = /^[0-9a-f]{60}$/;
const HASHED_FOLDER = /^[0-9a-f]{2}$/;
const TEMPORARY_NAME = /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/;

/** The files of the disk cache: cacache's layout, in a folder of our own. Only names of that layout are ever removed. */
export class DiskFolder {
  private readonly root: string;
  private slowUntil = 0;
  private slowReads = 0;

  constructor(parent: string) {
    this.root = resolve(parent, `image-proxy-v${ENTRY_FORMAT}`);
  }

  async write(key: string, path: string, packed: Buffer): Promise<Stored> {
    const hash = new Bun.CryptoHasher("sha256").update(packed).digest("hex");
    const stored = { key, path, file: hashedPath(CONTENT, hash), size: packed.length };
    // cacache would leave damaged content in place, and add to a bucket instead of replacing it.
    await Promise.all(this.filesOf(stored).map((file) => rm(file, { force: true })));
    try {
      await cacache.put(this.root, key, packed, { algorithms: ["sha256"], metadata: { path } });
    } catch (error) {
      await this.remove(stored).catch(() => {});
      await this.clearTemporary();
      throw error;
    }
    return stored;
  }

  /**
   * A small file from the page cache is read in a tenth of the time that a trip through the thread pool takes, so it
   * is read in place. Once the disk has kept us waiting, reads go to the pool for a while.
   */
  async read({ file, size }: Stored): Promise<Uint8Array> {
    const path = `${this.root}/${file}`;
    const began = performance.now();
    if (size > READ_IN_PLACE_BYTES || began < this.slowUntil) return Bun.file(path).bytes();
    const bytes = readFileSync(path);
    const waited = performance.now() - began;
    // Now and then a read is slow only because the process was not running, so one alone changes nothing.
    this.slowReads = waited > SLOW_READ_MS ? this.slowReads + 1 : Math.max(this.slowReads - 0.1, 0);
    if (this.slowReads > 2) [this.slowUntil, this.slowReads] = [began + waited * SLOW_READ_PENALTY, 2];
    return bytes;
  }

  lookUp(key: string): Promise<Stored | undefined> {
    return this.readBucket(bucketOf(key));
  }

  async remove(stored: Stored): Promise<void> {
    await Promise.all(this.filesOf(stored).map((file) => removeWithEmptyParents(file)));
  }

  /** Records a use in the file's time, which is what orders entries after a restart. */
  markUsed({ file }: Stored, at: number): Promise<void> {
    return utimes(join(this.root, file), at / 1000, at / 1000);
  }

  /** Every whole entry, least recently used first. It removes what a crash or damage left half there. */
  async survey(): Promise<Stored[]> {
    const found: { stored: Stored; usedAt: number }[] = [];
    await this.sweep(INDEX, async (bucket) => {
      const stored = await this.readBucket(bucket);
      const stats = stored && (await stat(join(this.root, stored.file)).catch(() => undefined));
      if (!stored || stats?.size !== stored.size) return false;
      found.push({ stored, usedAt: stats.mtimeMs });
      return true;
    });
    const wanted = new Set(found.map(({ stored }) => stored.file));
    await this.sweep(CONTENT, async (file) => wanted.has(file));
    await this.clearTemporary();
    return found.sort((a, b) => a.usedAt - b.usedAt).map(({ stored }) => stored);
  }

  /** The last purge from other replicas that these files have seen. */
  readPurgeMark(): Promise<string | undefined> {
    return readFile(join(this.root, "purge-mark"), "utf8").catch(() => undefined);
  }

  async writePurgeMark(mark: string): Promise<void> {
    await mkdir(this.root, { recursive: true });
    await writeFile(join(this.root, "purge-mark"), mark);
  }

  /** A bucket's last line is a SHA-1, a tab and JSON. cacache's own listing gives up at the first unreadable file. */
  private async readBucket(bucket: string): Promise<Stored | undefined> {
    try {
      const text = await readFile(join(this.root, bucket), "utf8");
      const [checksum, json = ""] = text.slice(text.lastIndexOf("\n") + 1).split("\t");
      if (checksum !== Bun.SHA1.hash(json, "hex")) return undefined;
      const { key, integrity, size, metadata } = JSON.parse(json) as cacache.CacheObject & { size: number };
      const hash = Buffer.from(integrity.slice("sha256-".length), "base64").toString("hex");
      return bucketOf(key) === bucket ? { key, path: metadata.path, file: hashedPath(CONTENT, hash), size } : undefined;
    } catch {
      return undefined;
    }
  }

  private filesOf({ key, file }: Stored): string[] {
    return [join(this.root, bucketOf(key)), join(this.root, file)];
  }

  /** Removes the files of a tree that `keeps` turns down. Few calls run at once, as renders use the same threads. */
  private async sweep(tree: string, keeps: (file: string) => Promise<boolean>): Promise<void> {
    const firsts = (await this.list(tree, HASHED_FOLDER)).values();
    const walk = async (): Promise<void> => {
      for (const first of firsts) {
        for (const second of await this.list(first, HASHED_FOLDER)) {
          for (const file of await this.list(second, HASHED_NAME)) {
            if (!(await keeps(file))) await removeWithEmptyParents(join(this.root, file)).catch(() => {});
          }
        }
      }
    };
    await Promise.all(Array.from({ length: WALKERS }, walk));
  }

  private async clearTemporary(): Promise<void> {
    for (const file of await this.list("tmp", TEMPORARY_NAME)) await rm(join(this.root, file)).catch(() => {});
  }

  private async list(folder: string, pattern: RegExp): Promise<string[]> {
    const names = await readdir(join(this.root, folder)).catch((): string[] => []);
    return names.filter((name) => pattern.test(name)).map((name) => `${folder}/${name}`);
  }
}

function bucketOf(key: string): string {
  return hashedPath(INDEX, new Bun.CryptoHasher("sha256").update(key).digest("hex"));
}

function hashedPath(tree: string, hash: string): string {
  return `${tree}/${hash.slice(0, 2)}/${hash.slice(2, 4)}/${hash.slice(4)}`;
}

async function removeWithEmptyParents(file: string): Promise<void> {
  await rm(file, { force: true });
  // Either fails when the folder still holds something.
  await rmdir(dirname(file))
    .then(() => rmdir(dirname(dirname(file))))
    .catch(() => {});
}
