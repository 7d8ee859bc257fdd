import { ENTRY_FORMAT, type Entry, packEntry, unpackEntry } from "./entry.ts";
import type { Peers, PurgeScope, SharedStore } from "./store.ts";

const PREFIX = `image-proxy:v${ENTRY_FORMAT}:`;
const PURGES = `${PREFIX}purges`;
/** A replica that has missed this many announcements drops everything instead of going through them. */
const PURGES_KEPT = 500;
const BEFORE_ANY_PURGE = "0-0";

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
const RELEASE = "if redis.call('GET', KEYS[1]) == ARGV[1] then redis.call('DEL', KEYS[1]) end return 1";

type Announcement = [id: string, fields: [by: "by", replica: string, scope: "scope", json: string]];

/** Entries, render claims and a log of purges on Redis or Valkey. */
export class RedisStore implements SharedStore, Peers {
  readonly readTimeoutMs = 500;
  readonly peers: Peers = this;
  private readonly replica = crypto.randomUUID();
  private connection?: Bun.RedisClient;

  constructor(
    private readonly url: string,
    private readonly ttlMs: number,
    /** The last purge seen. Without one, any purge may concern what was cached before Redis was first reached. */
    private mark = BEFORE_ANY_PURGE,
  ) {
    if (!/^\d+-\d+$/.test(mark)) this.mark = BEFORE_ANY_PURGE;
  }

  async connect(): Promise<void> {
    this.close();
    // With the offline queue on, a call hangs for as long as the server is down.
    this.connection = new Bun.RedisClient(this.url, {
      enableOfflineQueue: false,
      autoReconnect: false,
      connectionTimeout: 2000,
    });
    await this.connection.connect();
  }

  close(): void {
    this.connection?.close();
    this.connection = undefined;
  }

  async get(key: string, path: string): Promise<Entry | undefined> {
    const bytes = await this.client().getBuffer(entryName(path, key));
    return bytes ? unpackEntry(key, bytes) : undefined;
  }

  async put(key: string, entry: Entry): Promise<void> {
    const { mark } = this;
    const packed = await packEntry(key, entry);
    await this.send("EVAL", SET_IF_CAUGHT_UP, 2, entryName(entry.path, key), PURGES, packed, this.ttlMs, mark);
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
    return (await this.send<number>("EVAL", CLAIM, 1, `${PREFIX}claim:${key}`, holder, leaseMs)) === 1;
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
    const missed = await this.send<Announcement[]>("XRANGE", PURGES, `(${since}`, mark);
    if (this.mark !== since) return;
    const scopes = missed
      .filter(([, fields]) => fields[1] !== this.replica)
      .map(([, fields]) => JSON.parse(fields[3]) as PurgeScope);
    // A full log may have lost its oldest purges, and one that went backwards is another server's.
    const lostTrack = missed.length >= PURGES_KEPT || missed.length === 0;
    apply(lostTrack ? [{ prefix: "" }] : scopes, mark);
    this.mark = mark;
  }

  private send<Reply>(command: string, ...values: (string | number | Buffer)[]): Promise<Reply> {
    return this.client().send(
      command,
      values.map((value) => (typeof value === "number" ? String(value) : value)) as string[],
    );
  }

  private client(): Bun.RedisClient {
    if (!this.connection) throw new Error("not connected");
    return this.connection;
  }
}

function entryName(path: string, key: string): string {
  return `${PREFIX}entry:${encodeURIComponent(path)}:${key}`;
}
