import { messageOf, systemCodeOf } from "../errors.ts";
import { connectionFailure, StorageError, tooSlow } from "../storage/errors.ts";
import type { StorageFault } from "../telemetry/storage.ts";
import { withTimeout } from "../timeout.ts";
import { CONNECT_MS } from "./transfers.ts";

/** A firewall may have forgotten a connection that has been quiet for longer. */
const IDLE_MS = 60_000;

/** In our words, since Redis may quote a command's arguments, and so the password. */
const KNOWN_ERRORS: [reply: RegExp, fault: StorageFault, cause: string][] = [
  [/^WRONGPASS|invalid password/, "credentials", "WRONGPASS: Redis does not accept the user or the password"],
  [/^NOAUTH/, "credentials", "NOAUTH: Redis needs a password"],
  [/\bNOPERM\b|user executing the script|ACL failure/, "credentials", "NOPERM: the Redis user lacks a permission"],
  [/\bREADONLY\b/, "configuration", "READONLY: this Redis is a read-only replica; name the primary"],
  [
    /^(CROSSSLOT|MOVED|ASK|CLUSTERDOWN)\b|in cluster mode/,
    "configuration",
    "Redis is in cluster mode, which is not supported",
  ],
  [/unknown command .HELLO|^NOPROTO/i, "configuration", "the server does not speak RESP3; it needs Redis 6 or later"],
  [/DB index|database number/, "configuration", "Redis has no database of the number in the URL"],
  [/^DENIED/, "configuration", "DENIED: Redis is in protected mode"],
  [/^ERR unknown command/, "configuration", "Redis lacks a command; scripts and streams are needed"],
  [/^Connection (closed|has failed|timeout)/, "unavailable", "no connection to Redis; check its address, and TLS"],
];

export type RedisValue = string | number | Buffer;

/** One connection, opened when it is needed. Each call ends in time, and fails with a `StorageError`. */
export class RedisConnection {
  private client?: Bun.RedisClient;
  private hasAnswered = false;
  private usedAt = 0;
  private closed = false;

  constructor(private readonly url: string) {}

  send<Reply>(ms: number, command: string, ...values: RedisValue[]): Promise<Reply> {
    const texts = values.map((value) => (typeof value === "number" ? String(value) : value)) as string[];
    return this.call(ms, (client) => client.send(command, texts));
  }

  getBytes(ms: number, name: string): Promise<Uint8Array | null> {
    return this.call(ms, (client) => client.getBuffer(name));
  }

  /** The next call connects anew, perhaps to another server of the same name. */
  reset(): void {
    this.client?.close();
    this.client = undefined;
    this.hasAnswered = false;
  }

  close(): void {
    this.closed = true;
    this.reset();
  }

  private async call<Reply>(ms: number, ask: (client: Bun.RedisClient) => Promise<Reply>): Promise<Reply> {
    if (this.closed) throw new StorageError("unavailable", "closed");
    let client: Bun.RedisClient | undefined;
    try {
      const opened = this.open();
      client = opened;
      const reply = await withTimeout(ms, tooSlow, () => ask(opened));
      this.hasAnswered ||= client === this.client;
      return reply;
    } catch (error) {
      // An error reply leaves the connection fit for the calls behind it.
      if (client === this.client && systemCodeOf(error) !== "ERR_REDIS_SERVER_ERROR") this.reset();
      throw failureOf(error);
    }
  }

  private open(): Bun.RedisClient {
    const now = performance.now();
    if (now - this.usedAt > IDLE_MS || (this.hasAnswered && !this.client?.connected)) this.reset();
    this.usedAt = now;
    // Only a command that waits in the offline queue is told why connecting failed; `connect()` is not.
    this.client ??= new Bun.RedisClient(this.url, {
      enableOfflineQueue: true,
      autoReconnect: false,
      connectionTimeout: CONNECT_MS,
    });
    return this.client;
  }
}

function failureOf(error: unknown): StorageError {
  if (error instanceof StorageError) return error;
  const reply = messageOf(error);
  const [, fault, cause] = KNOWN_ERRORS.find(([pattern]) => pattern.test(reply)) ?? [];
  if (fault && cause) return new StorageError(fault, cause);
  if (!systemCodeOf(error)?.startsWith("ERR_REDIS_")) return connectionFailure(error);
  // Up to the first quotation, if there is one.
  return new StorageError("unavailable", /^[\w ,.-]{0,120}/.exec(reply)?.[0].trim() || "Redis refused a command");
}
