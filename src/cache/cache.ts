import type { Decoded } from "../image/buffers.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import type { DiskStore } from "./disk.ts";
import type { Entry } from "./entry.ts";
import { MemoryStore, MemoryTier } from "./memory.ts";
import { PurgeLog, type Ticket } from "./purge-log.ts";
import type { Patience, SharedTier } from "./shared.ts";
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
  /** The shared tier is down, and will be purged when it returns. */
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

  ticket(path: string): Ticket {
    return this.purges.ticket(path);
  }

  /** Memory only, so it is synchronous. */
  peek(key: string): Entry | undefined {
    const entry = this.memory.peek(key);
    if (entry) this.disk?.touch(key);
    return entry;
  }

  async get(key: string, ticket: Ticket): Promise<Entry | undefined> {
    const inMemory = this.memory.get(key);
    if (inMemory) {
      this.disk?.touch(key);
      return inMemory;
    }
    // The slower tiers may still hold what a running purge is about to drop.
    if (this.purges.isRunning(ticket.path)) return undefined;
    // One read for all who ask at once, or each would get a copy of its own.
    const name = `${key} ${ticket.generation}`;
    const read = this.reads.get(name) ?? this.readSlowTiers(key, ticket).finally(() => this.reads.delete(name));
    this.reads.set(name, read);
    return read;
  }

  /** Stores in the background, unless the path was purged since the ticket was taken. */
  put(key: string, entry: Entry, ticket: Ticket): void {
    if (this.putInOwnTiers(key, entry, ticket)) this.shared?.put(key, entry);
  }

  putInMemory(key: string, entry: Entry, ticket: Ticket): boolean {
    const current = this.purges.isCurrent(ticket);
    if (current) this.memory.put(key, entry);
    return current;
  }

  /** Runs `make`, which stores under `key`, on one replica only where the shared tier can see to that. */
  async once<Made>(
    key: string,
    ticket: Ticket,
    patience: Patience,
    make: () => Promise<Made>,
  ): Promise<{ made: Made } | { found: Entry }> {
    if (!this.shared || this.purges.isRunning(ticket.path)) return { made: await make() };
    const result = await this.shared.once(key, ticket.path, patience, make);
    if ("found" in result) this.putInOwnTiers(key, result.found, ticket);
    return result;
  }

  decoded(sourceId: string): Decoded | undefined {
    return this.pixels.get(sourceId)?.decoded;
  }

  keepDecoded(sourceId: string, decoded: Decoded, ticket: Ticket): void {
    if (this.purges.isCurrent(ticket)) this.pixels.put(sourceId, { path: ticket.path, decoded: decoded.hold() });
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

  private async readSlowTiers(key: string, ticket: Ticket): Promise<Entry | undefined> {
    const onDisk = await this.disk?.get(key);
    if (onDisk) {
      this.putInMemory(key, onDisk, ticket);
      return onDisk;
    }
    const shared = await this.shared?.get(key, ticket.path);
    if (shared) this.putInOwnTiers(key, shared, ticket);
    return shared;
  }

  private putInOwnTiers(key: string, entry: Entry, ticket: Ticket): boolean {
    const current = this.putInMemory(key, entry, ticket);
    if (current) void this.disk?.put(key, entry);
    return current;
  }

  private async purgeOwnTiers(scope: PurgeScope): Promise<number> {
    this.metrics.purges.inc();
    return this.memory.purge(scope) + this.pixels.purge(scope) + ((await this.disk?.purge(scope)) ?? 0);
  }
}
