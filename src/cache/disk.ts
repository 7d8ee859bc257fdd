import { LRUCache } from "lru-cache";
import { messageOf } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics, TierStats } from "../telemetry/metrics.ts";
import type { DiskFolder, Stored } from "./disk-folder.ts";
import { type Entry, packEntry, unpackEntry } from "./entry.ts";
import { inScope, type PurgeScope, type Store } from "./store.ts";

const BLOCK = 4096;
/** One for the index file of an entry, and one for its content. */
const FOLDERS_PER_ENTRY = 2;
/** What an index file holds besides the path, at most. */
const INDEX_LINE_BYTES = 320;
const FIXED_BLOCKS = 8;
const TOP_FOLDERS = 512;
/** Writes that the disk cannot keep up with are dropped past either of these. */
const MAX_PENDING_BYTES = 64 * 1024 * 1024;
const MOST_PENDING = 1000;
const SAVE_USES_MS = 10_000;
const COMPLAIN_EVERY_MS = 60_000;

/** The disk tier. Changes to the folder run one at a time; reads run freely and check what they get. */
export class DiskStore implements Store {
  private index = newIndex();
  private surveyed = false;
  private changes: Promise<unknown> = Promise.resolve();
  private readonly pending = new Map<string, Entry>();
  private pendingBytes = 0;
  private readonly unsavedUses = new Map<string, number>();
  private readonly timer = setInterval(() => void this.saveUses(), SAVE_USES_MS).unref();
  private readonly stats: TierStats;
  private complainedAt = -Infinity;

  constructor(
    readonly folder: DiskFolder,
    private readonly maxBytes: number,
    metrics: Metrics,
    private readonly log: Log,
  ) {
    this.stats = metrics.tier("disk", () => this.usedBytes());
    // Until this ends, reads go through the index files, so a large cache does not delay the first answer.
    void this.change(() => this.survey());
  }

  async get(key: string): Promise<Entry | undefined> {
    const entry = this.pending.get(key) ?? (await this.read(key));
    this.stats[entry ? "hits" : "misses"]++;
    return entry;
  }

  /** Counts a use that a faster tier answered. */
  touch(key: string): void {
    if (this.index.get(key) || this.pending.has(key)) this.unsavedUses.set(key, preciseNow());
  }

  /** A block is allowed for the entry's header. */
  hasRoomFor({ body, path }: Entry): boolean {
    return this.fits(roomToWrite(body.size + BLOCK, path));
  }

  async put(key: string, entry: Entry): Promise<void> {
    const weight = bytesOnDisk(entry.body.size, entry.path);
    if (this.pendingBytes > MAX_PENDING_BYTES || this.pending.size >= MOST_PENDING) return;
    this.pending.set(key, entry);
    this.pendingBytes += weight;
    await this.change(() => this.write(key, entry));
    this.pendingBytes -= weight;
    if (this.pending.get(key) === entry) this.pending.delete(key);
  }

  async purge(scope: PurgeScope): Promise<number> {
    let count = 0;
    await this.change(async () => {
      const doomed = [...this.index.values()].filter(({ path }) => inScope(scope, path));
      for (const { key } of doomed) this.index.delete(key);
      count = doomed.length;
      for (const stored of doomed) await this.folder.remove(stored).catch((error: unknown) => this.fail(error));
    });
    return count;
  }

  savePurgeMark(mark: string): Promise<void> {
    return this.change(() => this.folder.writePurgeMark(mark));
  }

  /** Finishes the pending writes. */
  close(): Promise<void> {
    clearInterval(this.timer);
    return this.saveUses();
  }

  private async read(key: string): Promise<Entry | undefined> {
    const stored = this.surveyed ? this.index.get(key) : await this.folder.lookUp(key);
    if (!stored) return undefined;
    const bytes = await this.folder.read(stored).catch(() => undefined);
    const entry = bytes && unpackEntry(key, bytes);
    if (entry) {
      this.unsavedUses.set(key, preciseNow());
    } else if (this.index.peek(key) === stored) {
      this.fail(new Error("an entry is damaged or missing, and will be rendered again"));
      void this.change(async () => (this.index.peek(key) === stored ? this.remove(stored) : undefined));
    }
    return entry;
  }

  private async write(key: string, entry: Entry): Promise<void> {
    const packed = await packEntry(key, entry);
    const replaced = this.index.peek(key);
    if (replaced) await this.remove(replaced);
    const needed = roomToWrite(packed.length, entry.path);
    if (!this.fits(needed)) return;
    await this.evictUntil(this.maxBytes - needed);
    this.index.set(key, await this.folder.write(key, entry.path, packed));
    // File times are too coarse to order it against the uses around it.
    this.unsavedUses.set(key, preciseNow());
  }

  private fits(bytes: number): boolean {
    return bytes + FIXED_BLOCKS * BLOCK <= this.maxBytes;
  }

  private async survey(): Promise<void> {
    const index = newIndex();
    for (const stored of await this.folder.survey()) index.set(stored.key, stored);
    for (const key of this.unsavedUses.keys()) index.get(key);
    this.index = index;
    this.surveyed = true;
    await this.evictUntil(this.maxBytes);
  }

  private async evictUntil(bytes: number): Promise<void> {
    while (this.usedBytes() > bytes) {
      const oldest = this.index.pop();
      if (!oldest) return;
      try {
        await this.folder.remove(oldest);
      } catch (error) {
        // It still takes its room, and can still be read.
        this.index.set(oldest.key, oldest);
        throw error;
      }
      this.stats.evictions++;
    }
  }

  private remove(stored: Stored): Promise<void> {
    this.index.delete(stored.key);
    return this.folder.remove(stored);
  }

  /** An upper bound on what `du` would report. */
  private usedBytes(): number {
    return this.index.calculatedSize + (FIXED_BLOCKS + Math.min(2 * this.index.size, TOP_FOLDERS)) * BLOCK;
  }

  private saveUses(): Promise<void> {
    return this.change(async () => {
      const uses = [...this.unsavedUses];
      this.unsavedUses.clear();
      for (const [key, at] of uses) {
        const stored = this.index.peek(key);
        if (stored) await this.folder.markUsed(stored, at).catch(() => {});
      }
    });
  }

  private change(work: () => Promise<void>): Promise<void> {
    const done = this.changes.then(work).catch((error: unknown) => this.fail(error));
    this.changes = done;
    return done;
  }

  private fail(error: unknown): void {
    this.stats.errors++;
    if (performance.now() - this.complainedAt < COMPLAIN_EVERY_MS) return;
    this.complainedAt = performance.now();
    this.log.write("warn", "disk cache fault; requests carry on", { cause: messageOf(error) });
  }
}

function newIndex(): LRUCache<string, Stored> {
  return new LRUCache({
    maxSize: Number.MAX_SAFE_INTEGER,
    sizeCalculation: ({ size, path }): number => bytesOnDisk(size, path),
  });
}

function bytesOnDisk(size: number, path: string): number {
  const indexBytes = INDEX_LINE_BYTES + Buffer.byteLength(JSON.stringify(path));
  return (Math.ceil(size / BLOCK) + Math.ceil(indexBytes / BLOCK) + FOLDERS_PER_ENTRY) * BLOCK;
}

function roomToWrite(size: number, path: string): number {
  return bytesOnDisk(size, path) + 2 * BLOCK;
}

function preciseNow(): number {
  return performance.timeOrigin + performance.now();
}
