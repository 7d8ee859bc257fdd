import { ENTRY_FORMAT, type Entry, packEntry, unpackEntry } from "./entry.ts";
import { RedisConnection, type RedisValue } from "./redis-connection.ts";
import type { Peers, PurgeScope, SharedStore } from "./store.ts";
import { CONNECT_MS, LARGE_BYTES, LargeReadFailed, transferMs, WRITE_MS } from "./transfers.ts";

const PREFIX = `image-proxy:v${ENTRY_FORMAT}:`;
const PURGES = `${PREFIX}purges`;
/** A replica that has missed this many announcements drops everything instead of going through them. */
const PURGES_KEPT = 500;
const BEFORE_ANY_PURGE = "0-0";
const READ_MS = 500;

// A replica that has not yet seen the latest purge may hold the very picture that it dropped.
const SET_IF_CAUGHT_UP = `
local last = redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)[1]
if last and last[1] ~= ARGV[3] then return 0 end
local reply = redis.pcall('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
if reply.err and not string.find(reply.err, 'OOM') then return reply end
return 1`;
// A full Redis still has entries to serve and to purge. It lets a script that began with a deletion write on.
const CLAIM = `
local holder = redis.call('GET', KEYS[1])
if holder and holder ~= ARGV[1] then return 0 end
redis.call('DEL', KEYS[1])
redis.call('SET', KEYS[1], ARGV[1], 'PX', ARGV[2])
return 1`;
const ANNOUNCE = `
redis.call('DEL', KEYS[2])
return redis.call('XADD', KEYS[1], 'MAXLEN', ARGV[1], '*', 'by', ARGV[2], 'scope', ARGV[3])`;
// A write, with keys in two slots: a replica and a cluster refuse it, as they would the scripts above.
const PROBE = `
redis.call('DEL', KEYS[1])
redis.call('XREVRANGE', KEYS[2], '+', '-', 'COUNT', 1)
redis.call('SET', KEYS[1], '', 'PX', 1000)
return redis.call('DEL', KEYS[1])`;
const RELEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end return 1";

type Announcement = [id: string, fields: [by: "by", replica: string, scope: "scope", json: string]];

/** Entries, render claims and a log of purges on Redis or Valkey. */
export class RedisStore implements SharedStore, Peers {
  readonly probesWrites = true;
  readonly peers: Peers = this;
  private readonly replica = crypto.randomUUID();
  // A connection answers in order, so large entries keep off the one that requests wait on.
  private readonly quick: RedisConnection;
  private readonly largeReads: RedisConnection;
  private readonly largeWrites: RedisConnection;

  constructor(
    url: string,
    private readonly ttlMs: number,
    /** The last purge seen. Without one, any purge may concern what was cached before Redis was first reached. */
    private mark = BEFORE_ANY_PURGE,
    /** How long a read may take before the store counts as down. */
    private readonly readMs = READ_MS,
  ) {
    if (!/^\d+-\d+$/.test(mark)) this.mark = BEFORE_ANY_PURGE;
    this.quick = new RedisConnection(url);
    this.largeReads = new RedisConnection(url);
    this.largeWrites = new RedisConnection(url);
  }

  async connect(): Promise<void> {
    for (const connection of this.connections()) connection.reset();
    // The first call opens the connection. The second keeps a server that is still slow out of use.
    for (const ms of [CONNECT_MS + this.readMs, this.readMs])
      await this.quick.send(ms, "EVAL", PROBE, 2, `${PREFIX}probe`, PURGES);
  }

  close(): void {
    for (const connection of this.connections()) connection.close();
  }

  async get(key: string, path: string): Promise<Entry | undefined> {
    const name = entryName(path, key);
    const size = await this.quick.send<number>(this.readMs, "STRLEN", name);
    if (size === 0) return undefined;
    const bytes = await (size > LARGE_BYTES ? this.getLarge(name, size) : this.quick.getBytes(this.readMs, name));
    return bytes ? unpackEntry(key, bytes) : undefined;
  }

  async put(key: string, entry: Entry, bytesAhead = 0): Promise<void> {
    const { mark } = this;
    const packed = await packEntry(key, entry);
    const connection = packed.length > LARGE_BYTES ? this.largeWrites : this.quick;
    const ms = WRITE_MS + transferMs(bytesAhead + packed.length);
    const keys = [entryName(entry.path, key), PURGES];
    await connection.send(ms, "EVAL", SET_IF_CAUGHT_UP, 2, ...keys, packed, this.ttlMs, mark);
  }

  async purge(scope: PurgeScope): Promise<number> {
    const start = "path" in scope ? entryName(scope.path, "") : `${PREFIX}entry:${encodeURIComponent(scope.prefix)}`;
    const pattern = `${start.replaceAll("*", "\\*")}*`;
    let count = 0;
    let cursor = "0";
    do {
      const [next, names] = await this.send<[string, string[]]>("SCAN", cursor, "MATCH", pattern, "COUNT", 2000);
      if (names.length > 0) count += await this.send<number>("UNLINK", ...names);
      cursor = next;
    } while (cursor !== "0");
    return count;
  }

  async claim(key: string, holder: string, leaseMs: number): Promise<boolean> {
    return (
      (await this.quick.send<number>(this.readMs, "EVAL", CLAIM, 1, `${PREFIX}claim:${key}`, holder, leaseMs)) === 1
    );
  }

  async release(key: string, holder: string): Promise<void> {
    await this.send("EVAL", RELEASE, 1, `${PREFIX}claim:${key}`, holder);
  }

  async announce(scope: PurgeScope): Promise<void> {
    await this.send("EVAL", ANNOUNCE, 2, PURGES, `${PREFIX}nothing`, PURGES_KEPT, this.replica, JSON.stringify(scope));
  }

  async catchUp(apply: (scopes: PurgeScope[], mark: string) => void): Promise<void> {
    const since = this.mark;
    const [latest] = await this.send<Announcement[]>("XREVRANGE", PURGES, "+", "-", "COUNT", 1);
    const mark = latest?.[0] ?? since;
    if (mark === since) return;
    // Redis 6.0 has no range that leaves out its start.
    const missed = (await this.send<Announcement[]>("XRANGE", PURGES, since, mark)).filter(([id]) => id !== since);
    if (this.mark !== since) return;
    const scopes = missed
      .filter(([, fields]) => fields[1] !== this.replica)
      .map(([, fields]) => JSON.parse(fields[3]) as PurgeScope);
    // A full log may have lost its oldest purges, and one that went backwards is another server's.
    const lostTrack = missed.length >= PURGES_KEPT || missed.length === 0;
    apply(lostTrack ? [{ prefix: "" }] : scopes, mark);
    this.mark = mark;
  }

  private getLarge(name: string, size: number): Promise<Uint8Array | null> {
    return this.largeReads.getBytes(CONNECT_MS + this.readMs + transferMs(size), name).catch((error: unknown) => {
      throw new LargeReadFailed(error);
    });
  }

  /** For calls that no visitor waits on. */
  private send<Reply>(command: string, ...values: RedisValue[]): Promise<Reply> {
    return this.quick.send(WRITE_MS, command, ...values);
  }

  private connections(): RedisConnection[] {
    return [this.quick, this.largeReads, this.largeWrites];
  }
}

function entryName(path: string, key: string): string {
  return `${PREFIX}entry:${encodeURIComponent(path)}:${key}`;
}
