import { messageOf } from "../errors.ts";
import { faultOf } from "../storage/errors.ts";
import type { Log } from "../telemetry/log.ts";
import type { Metrics, TierStats } from "../telemetry/metrics.ts";
import { StorageReport } from "../telemetry/storage.ts";
import type { Entry } from "./entry.ts";
import { OwedPurges } from "./owed-purges.ts";
import type { PurgeScope, SharedStore } from "./store.ts";
import { LargeReadFailed } from "./transfers.ts";

const TICK_MS = 200;
const RECONNECT_MS = 500;
/** A longer purge is answered as pending, before a proxy in front gives up on the request. */
const PURGE_ANSWER_MS = 50_000;
/** A killed replica holds up the others for no longer than this. */
const LEASE_MS = 3000;
const WAIT_POLL_MS = 25;
const MAX_PENDING_BYTES = 64 * 1024 * 1024;
/** Reading a larger entry would keep a request waiting for too long. */
const LARGEST_ENTRY_BYTES = 16 * 1024 * 1024;

/** How long to wait for another replica's render: until the time is up, or nobody wants it any more. */
export interface WaitLimit {
  ms: number;
  abandoned: AbortSignal;
}

interface Claim {
  name: string;
  holder: string;
}

/**
 * The shared tier. One failed or slow read takes it out of every request's way until a check in the background passes.
 * No request waits for a write or a purge, so reads go on when one of those fails.
 */
export class SharedTier {
  private up = false;
  private closed = false;
  /** What has been logged of the present outage. */
  private readonly causes = new Set<string>();
  private timer?: Timer;
  private readonly writes = new Map<string, Promise<unknown>>();
  private pendingBytes = 0;
  private readonly owedPurges = new OwedPurges((scope) => this.purgeEverywhere(scope));
  private onPurges: (scopes: PurgeScope[], mark: string) => void = () => {};
  private readonly stats: TierStats;
  private readonly report: StorageReport;

  constructor(
    private readonly store: SharedStore,
    metrics: Metrics,
    private readonly log: Log,
    private readonly purgeAnswerMs = PURGE_ANSWER_MS,
  ) {
    this.report = new StorageReport("cache", metrics, log);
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
    const stored = this.store
      .put(key, entry, this.pendingBytes)
      .catch((error: unknown) => this.failWrite("a write to the shared cache failed", error))
      .finally(() => {
        this.pendingBytes -= entry.body.size;
      });
    this.pendingBytes += entry.body.size;
    // An earlier write of the key that is being retried may end after this one.
    const write = Promise.all([this.writes.get(key), stored]).then(() => {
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

  /** Resolves when this replica's writes of the key have ended. */
  async written(key: string): Promise<void> {
    await this.writes.get(key);
  }

  /** The number of entries dropped, or nothing if the purge is not done yet: then it goes on in the background. */
  purge(scope: PurgeScope): Promise<number | undefined> {
    const { promise: late, resolve } = Promise.withResolvers<undefined>();
    const timer = setTimeout(resolve, this.purgeAnswerMs);
    return Promise.race([this.owedPurges.run(scope), late]).finally(() => clearTimeout(timer));
  }

  async close(): Promise<void> {
    await Promise.all(this.writes.values());
    if (this.owedPurges.size > 0) {
      this.log.write("warn", "purges never reached the shared cache; repeat them", { purges: this.owedPurges.size });
    }
    this.closed = true;
    this.up = false;
    clearTimeout(this.timer);
    this.store.close();
  }

  private take({ name, holder }: Claim): Promise<boolean | undefined> {
    return this.attempt(async () => this.store.peers?.claim(name, holder, LEASE_MS));
  }

  private async holding<T>(claim: Claim, key: string, work: () => Promise<T>): Promise<T> {
    const renewal = setInterval(() => this.take(claim), LEASE_MS / 3);
    try {
      return await work();
    } finally {
      clearInterval(renewal);
      // The entry has to be there before the others stop waiting.
      void this.written(key).then(() => this.attempt(async () => this.store.peers?.release(claim.name, claim.holder)));
    }
  }

  private async purgeEverywhere(scope: PurgeScope): Promise<number | undefined> {
    await Promise.all(this.writes.values());
    if (!this.up) return undefined;
    const { peers } = this.store;
    try {
      // The first word stops others' writes of the old entries; the second clears what they read while we deleted.
      await peers?.announce(scope);
      const count = await this.store.purge(scope);
      await peers?.announce(scope);
      await peers?.catchUp(this.onPurges);
      return count;
    } catch (error) {
      this.failWrite("a purge of the shared cache failed, and will be tried again", error);
      return undefined;
    }
  }

  private async read(key: string, path: string): Promise<Entry | undefined> {
    return this.owedPurges.covers(path) ? undefined : this.attempt(async () => this.store.get(key, path));
  }

  private async tick(): Promise<void> {
    const { peers } = this.store;
    if (!this.up) await this.reconnect().catch((error: unknown) => this.goDown(error));
    else if (peers) await this.attempt(() => peers.catchUp(this.onPurges));
    if (this.up) void this.owedPurges.retry();
    if (!this.closed) this.timer = setTimeout(() => void this.tick(), this.up ? TICK_MS : RECONNECT_MS).unref();
  }

  private async reconnect(): Promise<void> {
    await this.store.connect();
    await this.store.peers?.catchUp(this.onPurges);
    this.up = !this.closed;
    this.causes.clear();
    this.owedPurges.endPause();
    this.log.write("info", "shared cache connected");
  }

  private async attempt<T>(call: () => Promise<T>): Promise<T | undefined> {
    if (!this.up) return undefined;
    try {
      return await call();
    } catch (error) {
      if (error instanceof LargeReadFailed) this.carryOn("a large entry did not arrive from the shared cache", error);
      else this.goDown(error);
      return undefined;
    }
  }

  /** A Redis that refuses writes may have become a replica, and a new connection may reach the new primary. */
  private failWrite(message: string, error: unknown): void {
    if (this.store.probesWrites && faultOf(error) !== "unavailable") this.goDown(error);
    else this.carryOn(message, error);
  }

  private carryOn(message: string, error: unknown): void {
    this.count(error);
    if (this.up) this.report.warn(message, { cause: messageOf(error) });
  }

  private goDown(error: unknown): void {
    this.count(error);
    const cause = messageOf(error);
    // A server that is away fails in many ways. Only what needs mending is news after the first line.
    const isNews = this.causes.size === 0 || (faultOf(error) !== "unavailable" && !this.causes.has(cause));
    if (isNews && !this.closed) {
      this.causes.add(cause);
      this.log.write("warn", "shared cache is unavailable; requests carry on without it", { cause });
    }
    this.up = false;
  }

  private count(error: unknown): void {
    this.stats.errors++;
    this.report.count(faultOf(error));
  }
}
