import type { Decoded } from "../image/shared-pixels.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { DiskStore } from "./disk.ts";
import { type Entry, isRefined } from "./entry.ts";
import { MemoryStore, MemoryTier } from "./memory.ts";
import { type Generation, PurgeLog } from "./purge-log.ts";
import type { SharedTier, WaitLimit } from "./shared.ts";
import type { PurgeScope } from "./store.ts";

export interface CacheOptions {
  memoryBytes: number;
  maxItemBytes: number;
  disk?: DiskStore;
  shared?: SharedTier;
}

export interface PurgeResult {
  /** Entries dropped, counted once for each tier that held them. */
  purged: number;
  /** The shared tier is down, refused, or is still at it. Its purge goes on in the background. */
  pending: boolean;
}

interface KeptPixels {
  path: string;
  decoded: Decoded;
}

/** The share of the memory cache that holds decoded pixels. */
const PIXEL_SHARE = 0.25;

/** Memory, then disk, then the shared tier. None of its calls fails. */
export class Cache {
  readonly maxItemBytes: number;
  private readonly memory: MemoryStore;
  private readonly pixels: MemoryTier<KeptPixels>;
  private readonly disk?: DiskStore;
  private readonly shared?: SharedTier;
  private readonly purges = new PurgeLog();
  private readonly otherTiers: ((scope: PurgeScope) => number)[] = [];
  private readonly reads = new Map<string, Promise<Entry | undefined>>();

  constructor(
    { memoryBytes, maxItemBytes, disk, shared }: CacheOptions,
    private readonly metrics: Metrics,
  ) {
    this.maxItemBytes = Math.min(maxItemBytes, memoryBytes * (1 - PIXEL_SHARE));
    this.memory = new MemoryStore(memoryBytes * (1 - PIXEL_SHARE), maxItemBytes, metrics);
    this.pixels = new MemoryTier<KeptPixels>(
      "pixels",
      memoryBytes * PIXEL_SHARE,
      ({ decoded }) => decoded.bytes,
      metrics,
      ({ decoded }) => decoded.letGo(),
    );
    this.disk = disk;
    this.shared = shared;
  }

  async start(): Promise<void> {
    await this.shared?.start((scopes, mark) => {
      for (const scope of scopes) void this.purges.during(scope, () => this.purgeOwnTiers(scope));
      void this.disk?.savePurgeMark(mark);
    });
  }

  generation(path: string): Generation {
    return this.purges.generation(path);
  }

  isCurrent(generation: Generation): boolean {
    return this.purges.isCurrent(generation);
  }

  /** Whether any tier takes a result of this size. */
  hasRoomFor(entry: Entry): boolean {
    return [this.memory, this.disk, this.shared].some((tier) => tier?.hasRoomFor(entry));
  }

  /** Memory only, so it is synchronous. */
  peek(key: string): Entry | undefined {
    const entry = this.memory.peek(key);
    if (entry) this.disk?.touch(key);
    return entry;
  }

  async get(key: string, generation: Generation): Promise<Entry | undefined> {
    const inMemory = this.memory.get(key);
    if (inMemory) {
      this.disk?.touch(key);
      return inMemory;
    }
    // The slower tiers may still hold what a running purge is about to drop.
    if (this.purges.isRunning(generation.path)) return undefined;
    // One read for all who ask at once, or each would get a copy of its own.
    const name = `${key} ${generation.number}`;
    const read = this.reads.get(name) ?? this.readSlowTiers(key, generation).finally(() => this.reads.delete(name));
    this.reads.set(name, read);
    return read;
  }

  /** Stores in the background, unless the path has been purged since that generation. */
  put(key: string, entry: Entry, generation: Generation): void {
    if (this.putInOwnTiers(key, entry, generation)) this.shared?.put(key, entry);
  }

  putInMemory(key: string, entry: Entry, generation: Generation): boolean {
    const current = this.purges.isCurrent(generation);
    if (current) this.memory.put(key, entry);
    return current;
  }

  /** Runs `make`, which stores under `key`, on one replica only where the shared tier can see to that. */
  async once<Made>(
    key: string,
    generation: Generation,
    wait: WaitLimit,
    make: () => Promise<Made>,
  ): Promise<{ made: Made } | { found: Entry }> {
    if (!this.shared || this.purges.isRunning(generation.path)) return { made: await make() };
    const result = await this.shared.once(key, generation.path, wait, make);
    if ("found" in result) this.putInOwnTiers(key, result.found, generation);
    return result;
  }

  /** Runs `refine`, unless the shared tier knows that another replica is refining this key. */
  unlessRefinedElsewhere<Made>(key: string, refine: () => Promise<Made>): Promise<Made | undefined> {
    // Not the claim of a render, which a visitor would wait for.
    return this.shared ? this.shared.unlessClaimed(`refine:${key}`, key, refine) : refine();
  }

  /** Replaces this replica's draft if the shared tier has the refined entry. */
  async adoptRefined(key: string, generation: Generation): Promise<boolean> {
    if (!this.shared || this.purges.isRunning(generation.path)) return false;
    // A draft that is still on its way there could land on top of its replacement.
    await this.shared.written(key);
    const entry = await this.shared.get(key, generation.path);
    return entry !== undefined && isRefined(entry) && this.putInOwnTiers(key, entry, generation);
  }

  decoded(sourceId: string): Decoded | undefined {
    return this.pixels.get(sourceId)?.decoded;
  }

  keepDecoded(sourceId: string, decoded: Decoded, generation: Generation): void {
    if (this.purges.isCurrent(generation))
      this.pixels.put(sourceId, { path: generation.path, decoded: decoded.hold() });
  }

  /** For results that are kept elsewhere. `purge` counts what it drops. */
  alsoPurges(purge: (scope: PurgeScope) => number): void {
    this.otherTiers.push(purge);
  }

  purge(scope: PurgeScope): Promise<PurgeResult> {
    return this.purges.during(scope, async () => {
      const [own, shared] = await Promise.all([this.purgeOwnTiers(scope), this.shared ? this.shared.purge(scope) : 0]);
      return { purged: own + (shared ?? 0), pending: shared === undefined };
    });
  }

  async close(): Promise<void> {
    await Promise.all([this.disk?.close(), this.shared?.close()]);
  }

  private async readSlowTiers(key: string, generation: Generation): Promise<Entry | undefined> {
    const onDisk = await this.disk?.get(key);
    if (onDisk) {
      this.putInMemory(key, onDisk, generation);
      return onDisk;
    }
    const shared = await this.shared?.get(key, generation.path);
    if (shared) this.putInOwnTiers(key, shared, generation);
    return shared;
  }

  private putInOwnTiers(key: string, entry: Entry, generation: Generation): boolean {
    const current = this.putInMemory(key, entry, generation);
    if (current) void this.disk?.put(key, entry);
    return current;
  }

  private async purgeOwnTiers(scope: PurgeScope): Promise<number> {
    this.metrics.purges.inc();
    const others = this.otherTiers.reduce((sum, purge) => sum + purge(scope), 0);
    return others + this.memory.purge(scope) + this.pixels.purge(scope) + ((await this.disk?.purge(scope)) ?? 0);
  }
}
