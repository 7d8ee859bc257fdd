import { messageOf } from "../errors.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics, TierStats } from "../telemetry/metrics.ts";
import { withTimeout } from "../timeout.ts";
import type { Entry } from "./entry.ts";
import { type PurgeScope, type SharedStore, tooSlow } from "./store.ts";

const TICK_MS = 200;
const RECONNECT_MS = 500;
const CONNECT_MS = 2500;
const WRITE_MS = 5000;
const PURGE_MS = 120_000;
/** A killed replica holds up the others for no longer than this. */
const LEASE_MS = 3000;
const WAIT_POLL_MS = 25;
const MAX_PENDING_BYTES = 64 * 1024 * 1024;
/** Reading a larger entry would take long enough to pass for an outage. */
const LARGEST_ENTRY_BYTES = 16 * 1024 * 1024;
const MOST_OWED_PURGES = 1000;

/** How long to wait for another replica's render: until the time is up, or nobody wants it any more. */
export interface WaitLimit {
  ms: number;
  abandoned: AbortSignal;
}

interface Claim {
  name: string;
  holder: string;
}

/** The shared tier. One failed or slow call takes it out of every request's way until a check in the background passes. */
export class SharedTier {
  private up = false;
  private closed = false;
  private complained = false;
  private timer?: Timer;
  private readonly writes = new Map<string, Promise<unknown>>();
  private pendingBytes = 0;
  private owedPurges: PurgeScope[] = [];
  private onPurges: (scopes: PurgeScope[], mark: string) => void = () => {};
  private readonly stats: TierStats;

  constructor(
    private readonly store: SharedStore,
    metrics: Metrics,
    private readonly log: Log,
  ) {
    this.stats = metrics.tier("shared");
    metrics.gauge("image_shared_cache_up", "1 while the shared cache is in use", () => Number(this.up));
  }

  /** Resolves after the first try to connect, whatever came of it. */
  start(onPurges: (scopes: PurgeScope[], mark: string) => void): Promise<void> {
    this.onPurges = onPurges;
    return this.tick();
  }

  async get(key: string, path: string): Promise<Entry | undefined> {
    if (!this.up) return undefined;
    const entry = await this.read(key, path);
    this.stats[entry ? "hits" : "misses"]++;
    return entry;
  }

  hasRoomFor({ body }: Entry): boolean {
    return body.size <= LARGEST_ENTRY_BYTES;
  }

  put(key: string, entry: Entry): void {
    if (!this.up || this.pendingBytes > MAX_PENDING_BYTES || !this.hasRoomFor(entry)) return;
    this.pendingBytes += entry.body.size;
    const write = this.attempt(WRITE_MS, async () => this.store.put(key, entry)).then(() => {
      this.pendingBytes -= entry.body.size;
      if (this.writes.get(key) === write) this.writes.delete(key);
    });
    this.writes.set(key, write);
  }

  /** Runs `make`, which stores its result, unless another replica is already at it; then waits for that one's entry. */
  async once<Made>(
    key: string,
    path: string,
    { ms, abandoned }: WaitLimit,
    make: () => Promise<Made>,
  ): Promise<{ made: Made } | { found: Entry }> {
    if (!this.store.peers || !this.up) return { made: await make() };
    const claim = { name: key, holder: crypto.randomUUID() };
    const giveUpAt = performance.now() + ms;
    while ((await this.take(claim)) === false && performance.now() < giveUpAt && !abandoned.aborted) {
      await Bun.sleep(WAIT_POLL_MS);
    }
    return this.holding(claim, key, async () => {
      const found = await this.read(key, path);
      return found ? { found } : { made: await make() };
    });
  }

  /** Runs `make`, which stores under `key`, unless another replica has the claim of this name. It does not wait. */
  async unlessClaimed<Made>(name: string, key: string, make: () => Promise<Made>): Promise<Made | undefined> {
    if (!this.store.peers) return make();
    const claim = { name, holder: crypto.randomUUID() };
    return (await this.take(claim)) === false ? undefined : this.holding(claim, key, make);
  }

  /** Resolves when this replica's last write of the key has ended. */
  async written(key: string): Promise<void> {
    await this.writes.get(key);
  }

  /** The number of entries dropped, or nothing if the store is down: then it is done before the store is used again. */
  async purge(scope: PurgeScope): Promise<number | undefined> {
    await Promise.all(this.writes.values());
    const count = await this.attempt(PURGE_MS, () => this.purgeEverywhere(scope));
    if (count !== undefined) return count;
    this.owedPurges = this.owedPurges.length < MOST_OWED_PURGES ? [...this.owedPurges, scope] : [{ prefix: "" }];
    return undefined;
  }

  async close(): Promise<void> {
    await Promise.all(this.writes.values());
    if (this.owedPurges.length > 0) {
      this.log.write("warn", "purges never reached the shared cache; repeat them", { purges: this.owedPurges.length });
    }
    this.closed = true;
    this.up = false;
    clearTimeout(this.timer);
    this.store.close();
  }

  private take({ name, holder }: Claim): Promise<boolean | undefined> {
    return this.attempt(this.store.readTimeoutMs, async () => this.store.peers?.claim(name, holder, LEASE_MS));
  }

  private async holding<T>(claim: Claim, key: string, work: () => Promise<T>): Promise<T> {
    const { peers, readTimeoutMs } = this.store;
    const renewal = setInterval(() => this.take(claim), LEASE_MS / 3);
    try {
      return await work();
    } finally {
      clearInterval(renewal);
      // The entry has to be there before the others stop waiting.
      void this.written(key).then(() =>
        this.attempt(readTimeoutMs, async () => peers?.release(claim.name, claim.holder)),
      );
    }
  }

  private async purgeEverywhere(scope: PurgeScope): Promise<number> {
    const { peers } = this.store;
    // The first word stops others' writes of the old entries; the second clears what they read while we deleted.
    await withTimeout(WRITE_MS, tooSlow, async () => peers?.announce(scope));
    const count = await this.store.purge(scope);
    await peers?.announce(scope);
    await peers?.catchUp(this.onPurges);
    return count;
  }

  private read(key: string, path: string): Promise<Entry | undefined> {
    return this.attempt(this.store.readTimeoutMs, async () => this.store.get(key, path));
  }

  private async tick(): Promise<void> {
    const { peers } = this.store;
    if (!this.up) await this.reconnect().catch((error: unknown) => this.fail(error));
    else if (peers) await this.attempt(WRITE_MS, () => peers.catchUp(this.onPurges));
    if (this.closed) this.store.close();
    else this.timer = setTimeout(() => void this.tick(), this.up ? TICK_MS : RECONNECT_MS).unref();
  }

  private async reconnect(): Promise<void> {
    await withTimeout(CONNECT_MS, tooSlow, () => this.store.connect());
    // A store that connects but is still slow stays out of use.
    await withTimeout(this.store.readTimeoutMs, tooSlow, async () => this.store.get("probe", "probe"));
    await withTimeout(WRITE_MS, tooSlow, async () => this.store.peers?.catchUp(this.onPurges));
    for (let scope = this.owedPurges[0]; scope; scope = this.owedPurges[0]) {
      const owed = scope;
      await withTimeout(PURGE_MS, tooSlow, () => this.purgeEverywhere(owed));
      this.owedPurges = this.owedPurges.filter((other) => other !== owed);
    }
    this.up = !this.closed;
    this.complained = false;
    this.log.write("info", "shared cache connected");
  }

  private async attempt<T>(ms: number, call: () => Promise<T>): Promise<T | undefined> {
    if (!this.up) return undefined;
    try {
      return await withTimeout(ms, tooSlow, call);
    } catch (error) {
      this.fail(error);
      return undefined;
    }
  }

  private fail(error: unknown): void {
    this.stats.errors++;
    this.up = false;
    if (!this.complained && !this.closed) {
      this.log.write("warn", "shared cache is unavailable; requests carry on without it", { cause: messageOf(error) });
    }
    this.complained = true;
  }
}
