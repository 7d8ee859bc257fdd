import { LRUCache } from "lru-cache";
import { ProxyError } from "../errors.ts";

const MINUTE_MS = 60_000;
const CLIENTS_REMEMBERED = 50_000;

/** A token bucket for each client, which holds a minute's renders and fills evenly. */
export class RateLimit {
  /** When each client's bucket will be full again. */
  private readonly fullAt = new LRUCache<string, number>({ max: CLIENTS_REMEMBERED });

  constructor(private readonly perMinute: number) {}

  take(client: string, now: number = performance.now()): void {
    this.fullAt.set(client, now + this.check(client, now));
  }

  /** Throws if the bucket is empty. Gives the time that it would need to fill after one more render. */
  check(client: string, now: number = performance.now()): number {
    const debt = Math.max((this.fullAt.get(client) ?? now) - now, 0) + MINUTE_MS / this.perMinute;
    const waitMs = Math.round(debt - MINUTE_MS);
    if (waitMs > 0) {
      const headers = { "Retry-After": String(Math.ceil(waitMs / 1000)) };
      throw new ProxyError("rate_limited", `Too many renders: the limit is ${this.perMinute} a minute`, headers);
    }
    return debt;
  }
}
