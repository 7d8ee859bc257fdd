import { constants, fstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { access, type FileHandle, open, realpath, stat } from "node:fs/promises";
import { sep } from "node:path";
import { LRUCache } from "lru-cache";
import { digest } from "../digest.ts";
import { notAnImage, ProxyError, systemCodeOf } from "../errors.ts";
import { MOST_PREAMBLE_BYTES } from "../spec/detect-svg.ts";
import { HEAD_BYTES, typeVerdict } from "../spec/detect-type.ts";
import { POSSIBLE_TRAITS, traitsOf } from "../spec/traits.ts";
import { type LocalMediaFile, type LocalSource, type Original, SourceChanged, spellings } from "./source.ts";

const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP"];
const FILES_REMEMBERED = 10_000;
/** A folder above a file can be moved and linked to without any change to the file. */
const TRUST_PLACE_MS = 250;

interface Known {
  stamp: string;
  original: Original;
  /** With every link resolved. */
  file: string;
  resolvedAt: number;
}

/** Images in a folder. Each look costs one `stat`; a file is opened again only when that shows a change. */
export class Folder implements LocalSource {
  readonly remote = false;
  private readonly known = new LRUCache<string, Known>({ max: FILES_REMEMBERED });

  constructor(
    private readonly id: string,
    private readonly root: string,
    private readonly followSymlinks: boolean,
  ) {}

  async find(name: string): Promise<Original | undefined> {
    for (const spelling of spellings(name)) {
      try {
        // Synchronous, because a trip through the thread pool costs ten times the call.
        const stats = statSync(`${this.root}/${spelling}`, { throwIfNoEntry: false });
        if (!stats?.isFile()) continue;
        const known = this.known.get(spelling);
        return known?.stamp === stampOf(stats) && this.isInPlace(spelling, known)
          ? known.original
          : await this.inspect(spelling);
      } catch (error) {
        const code = systemCodeOf(error) ?? "";
        if (code === "EACCES") throw new ProxyError("forbidden", "The server has no permission to read this image");
        if (!MISSING.includes(code)) throw error;
      }
    }
    return undefined;
  }

  async findMedia(name: string): Promise<LocalMediaFile | undefined> {
    const path = `${this.root}/${name}`;
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    const type = (await import("../spec/detect-media.ts")).detectMedia(Buffer.alloc(0), name.split(".").at(-1));
    if (!type) throw notAnImage();
    const etag = digest(stampOf(stats));
    return { id: name + etag, etag, type, size: stats.size, remote: false, place: { path } };
  }

  async isReadable(): Promise<boolean> {
    try {
      await access(this.root, constants.X_OK);
      return (await stat(this.root)).isDirectory();
    } catch {
      return false;
    }
  }

  private isInPlace(name: string, known: Known): boolean {
    const now = performance.now();
    if (now - known.resolvedAt < TRUST_PLACE_MS) return true;
    if (realpathSync(`${this.root}/${name}`) !== known.file) return false;
    known.resolvedAt = now;
    return true;
  }

  private async inspect(name: string): Promise<Original | undefined> {
    const [root, file] = await Promise.all([realpath(this.root), realpath(`${this.root}/${name}`)]);
    if (!this.followSymlinks && !file.startsWith(root.endsWith(sep) ? root : root + sep)) return undefined;

    await using handle = await open(file);
    const stats = await handle.stat();
    const head = await readUpTo(handle, Math.min(stats.size, HEAD_BYTES));
    const { type, traits } = await identify(handle, head, stats.size);

    const stamp = stampOf(stats);
    // No inode or change time, which differ between replicas. The head catches a swap that keeps the size and time.
    const etag = digest(`${stats.size} ${Math.floor(stats.mtimeMs)}`, head);
    const original: Original = {
      id: `${this.id}\n${name.normalize()}\n${etag}`,
      type,
      traits,
      size: stats.size,
      etag,
      modified: stats.mtimeMs,
      remote: false,
      read: () => readVersion(file, stamp, stats.size),
      body: async () => Bun.file(file),
    };
    this.known.set(name, { stamp, original, file, resolvedAt: performance.now() });
    return original;
  }
}

/** Reads past the head only while an SVG's preamble lasts, or what comes before a PNG's pixels. */
async function identify(handle: FileHandle, head: Buffer, size: number): Promise<Pick<Original, "type" | "traits">> {
  const most = Math.min(size, MOST_PREAMBLE_BYTES);
  for (let start = head, length = HEAD_BYTES; ; start = await readUpTo(handle, length)) {
    const type = typeVerdict(start);
    const isLast = length >= most;
    if (type === "other" || (type === "unsettled" && isLast)) throw notAnImage();
    if (type !== "unsettled") {
      const traits = traitsOf(type, start);
      if (traits || isLast) return { type, traits: traits ?? POSSIBLE_TRAITS };
    }
    length = Math.min(length * 16, most);
  }
}

async function readVersion(file: string, stamp: string, size: number): Promise<Buffer> {
  await using handle = await open(file).catch((error: unknown) => {
    throw MISSING.includes(systemCodeOf(error) ?? "") ? new SourceChanged() : error;
  });
  const bytes = await readUpTo(handle, size);
  if (stampOf(fstatSync(handle.fd)) !== stamp) throw new SourceChanged();
  return bytes;
}

async function readUpTo(handle: FileHandle, size: number): Promise<Buffer> {
  const bytes = Buffer.allocUnsafe(size);
  let filled = 0;
  while (filled < size) {
    const { bytesRead } = await handle.read(bytes, filled, size - filled, filled);
    if (bytesRead === 0) break;
    filled += bytesRead;
  }
  return bytes.subarray(0, filled);
}

function stampOf({ ino, size, mtimeMs, ctimeMs }: Stats): string {
  return `${ino} ${size} ${mtimeMs} ${ctimeMs}`;
}
