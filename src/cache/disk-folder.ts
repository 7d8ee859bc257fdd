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

const INDEX = "index-v5";
const CONTENT = "content-v2/sha256";
const HASHED_NAME = /^[0-9a-f]{60}$/;
const HASHED_FOLDER = /^[0-9a-f]{2}$/;
const TEMPORARY_NAME = /^[0-9a-f]{8}$|^[0-9a-f-]{36}$/;

/** The files of the disk cache: cacache's layout, in a folder of our own. Only names of that layout are ever removed. */
export class DiskFolder {
  private readonly root: string;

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

  read({ file }: Stored): Promise<Uint8Array> {
    return Bun.file(`${this.root}/${file}`).bytes();
  }

  async lookUp(key: string): Promise<Stored | undefined> {
    const info = await cacache.get.info(this.root, key);
    return info ? this.storedOf(info) : undefined;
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
    for await (const info of cacache.ls.stream(this.root) as AsyncIterable<cacache.CacheObject>) {
      const stored = this.storedOf(info);
      const stats = stored && (await stat(info.path).catch(() => undefined));
      if (stored && stats?.size === stored.size) found.push({ stored, usedAt: stats.mtimeMs });
    }
    const wanted = new Set(found.flatMap(({ stored }) => [stored.file, bucketOf(stored.key)]));
    for (const tree of [INDEX, CONTENT]) {
      for await (const file of this.hashedFiles(tree)) {
        if (!wanted.has(file)) await removeWithEmptyParents(join(this.root, file)).catch(() => {});
      }
    }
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

  private storedOf({ key, path: file, size = 0, metadata }: cacache.CacheObject): Stored | undefined {
    const path: unknown = metadata?.path;
    return typeof path === "string" ? { key, path, file: file.slice(this.root.length + 1), size } : undefined;
  }

  private filesOf({ key, file }: Stored): string[] {
    return [join(this.root, bucketOf(key)), join(this.root, file)];
  }

  private async *hashedFiles(tree: string): AsyncGenerator<string> {
    for (const first of await this.list(tree, HASHED_FOLDER)) {
      const seconds = await this.list(first, HASHED_FOLDER);
      yield* (await Promise.all(seconds.map((second) => this.list(second, HASHED_NAME)))).flat();
    }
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
