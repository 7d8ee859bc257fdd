import { constants, fstatSync, realpathSync, type Stats, statSync } from "node:fs";
import { access, type FileHandle, open, realpath, stat } from "node:fs/promises";
import { sep } from "node:path";
import { LRUCache } from "lru-cache";
import { digest } from "../digest.ts";
import { notAnImage, notMedia, ProxyError, systemCodeOf } from "../errors.ts";
import { detectMedia } from "../spec/detect-media.ts";
import { MOST_PREAMBLE_BYTES } from "../spec/detect-svg.ts";
import { HEAD_BYTES, typeVerdict } from "../spec/detect-type.ts";
import { POSSIBLE_TRAITS, traitsOf } from "../spec/traits.ts";
import { extensionIn } from "./extensions.ts";
import {
  type FileVersion,
  type LocalMediaFile,
  type LocalSource,
  type Original,
  SourceChanged,
  spellings,
} from "./source.ts";

const MISSING = ["ENOENT", "ENOTDIR", "ENAMETOOLONG", "ELOOP"];
const FILES_REMEMBERED = 10_000;
/** A folder above a file can be moved and linked to without any change to the file. */
const TRUST_PLACE_MS = 250;

interface Known<Found> {
  stamp: string;
  found: Found;
  /** With every link resolved. */
  file: string;
  resolvedAt: number;
}

/** One version of a file, while it is open. */
interface Opened {
  name: string;
  file: string;
  stamp: string;
  handle: FileHandle;
  head: Buffer;
  version: FileVersion;
}

/** What is looked for: images, or the other kinds. */
interface Sought<Found> {
  noun: string;
  known: LRUCache<string, Known<Found>>;
  /** Throws for a file of another kind. */
  describe(opened: Opened): Promise<Found> | Found;
}

/** Files in a folder. Each look costs one `stat`; a file is opened again only when that shows a change. */
export class Folder implements LocalSource {
  readonly remote = false;
  private readonly images = sought("image", imageOf);
  private media?: Sought<LocalMediaFile>;

  constructor(
    private readonly id: string,
    private readonly root: string,
    private readonly followSymlinks: boolean,
  ) {}

  find(name: string): Promise<Original | undefined> {
    return this.look(name, this.images);
  }

  findMedia(name: string): Promise<LocalMediaFile | undefined> {
    this.media ??= sought("file", mediaFileOf);
    return this.look(name, this.media);
  }

  async isReadable(): Promise<boolean> {
    try {
      await access(this.root, constants.X_OK);
      return (await stat(this.root)).isDirectory();
    } catch {
      return false;
    }
  }

  private async look<Found>(name: string, kind: Sought<Found>): Promise<Found | undefined> {
    for (const spelling of spellings(name)) {
      try {
        // Synchronous, because a trip through the thread pool costs ten times the call.
        const stats = statSync(`${this.root}/${spelling}`, { throwIfNoEntry: false });
        if (!stats?.isFile()) continue;
        const known = kind.known.get(spelling);
        return known?.stamp === stampOf(stats) && this.isInPlace(spelling, known)
          ? known.found
          : await this.inspect(spelling, kind);
      } catch (error) {
        const code = systemCodeOf(error) ?? "";
        if (code === "EACCES")
          throw new ProxyError("forbidden", `The server has no permission to read this ${kind.noun}`);
        if (!MISSING.includes(code)) throw error;
      }
    }
    return undefined;
  }

  private isInPlace(name: string, known: Known<unknown>): boolean {
    const now = performance.now();
    if (now - known.resolvedAt < TRUST_PLACE_MS) return true;
    if (realpathSync(`${this.root}/${name}`) !== known.file) return false;
    known.resolvedAt = now;
    return true;
  }

  private async inspect<Found>(name: string, { known, describe }: Sought<Found>): Promise<Found | undefined> {
    const [root, file] = await Promise.all([realpath(this.root), realpath(`${this.root}/${name}`)]);
    if (!this.followSymlinks && !file.startsWith(root.endsWith(sep) ? root : root + sep)) return undefined;

    await using handle = await open(file);
    const stats = await handle.stat();
    const { size, mtimeMs: modified } = stats;
    const head = await readUpTo(handle, Math.min(size, HEAD_BYTES));
    const stamp = stampOf(stats);
    // No inode or change time, which differ between replicas. The head catches a swap that keeps the size and time.
    const etag = digest(`${size} ${Math.floor(modified)}`, head);
    const version = { id: `${this.id}\n${name.normalize()}\n${etag}`, size, etag, modified, remote: false };
    const found = await describe({ name, file, stamp, handle, head, version });
    known.set(name, { stamp, found, file, resolvedAt: performance.now() });
    return found;
  }
}

function sought<Found>(noun: string, describe: Sought<Found>["describe"]): Sought<Found> {
  return { noun, describe, known: new LRUCache({ max: FILES_REMEMBERED }) };
}

async function imageOf({ file, stamp, handle, head, version }: Opened): Promise<Original> {
  const { type, traits } = await identify(handle, head, version.size);
  const read = (): Promise<Buffer> => readVersion(file, stamp, version.size);
  return { ...version, type, traits, read, body: async () => Bun.file(file) };
}

function mediaFileOf({ name, file, stamp, head, version }: Opened): LocalMediaFile {
  const type = detectMedia(head, extensionIn(name));
  if (!type) throw notMedia();
  return { ...version, type, place: { path: file }, checkUnchanged: () => checkStamp(file, stamp) };
}

function checkStamp(file: string, stamp: string): void {
  try {
    if (stampOf(statSync(file)) === stamp) return;
  } catch {
    // The next look says what has become of it.
  }
  throw new SourceChanged();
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
