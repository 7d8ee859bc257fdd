import { digest } from "../../digest.ts";
import { ProxyError } from "../../errors.ts";
import { SourceChanged } from "../../sources/source.ts";
import type { Metrics } from "../../telemetry/metrics.ts";

export function originTimeout(): ProxyError {
  return new ProxyError("origin_timeout", "The origin did not answer in time");
}

/** The time of one exchange with an origin. It stands still while the delay is ours. */
export class FetchClock {
  private readonly startedAt = performance.now();
  private stoppedMs = 0;
  private timer?: Timer;

  constructor(
    private readonly timeoutMs: number,
    private readonly expire: () => void,
  ) {
    this.timer = setTimeout(expire, timeoutMs);
  }

  get elapsedMs(): number {
    return performance.now() - this.startedAt - this.stoppedMs;
  }

  async stoppedFor<T>(wait: Promise<T>): Promise<T> {
    const stoppedAt = performance.now();
    this.stop();
    try {
      return await wait;
    } finally {
      this.stoppedMs += performance.now() - stoppedAt;
      this.timer = setTimeout(this.expire, Math.max(this.timeoutMs - this.elapsedMs, 0));
    }
  }

  /** Gives the whole time again, to a long transfer that has moved on. */
  renew(): void {
    this.stop();
    this.timer = setTimeout(this.expire, this.timeoutMs);
  }

  stop(): void {
    clearTimeout(this.timer);
  }
}

/** Runs one exchange with an origin under the fetch timeout, and records how it went. */
export async function timedFetch<T>(
  timeoutMs: number,
  metrics: Metrics,
  work: (signal: AbortSignal, clock: FetchClock) => Promise<T>,
): Promise<T> {
  const late = new AbortController();
  const { promise: expired, reject } = Promise.withResolvers<never>();
  const clock = new FetchClock(timeoutMs, () => {
    const error = originTimeout();
    reject(error);
    late.abort(error);
  });
  let result = "ok";
  try {
    return await Promise.race([expired, work(late.signal, clock)]);
  } catch (error) {
    result = resultOf(error);
    throw error;
  } finally {
    clock.stop();
    metrics.origin.observe({ result }, clock.elapsedMs / 1000);
  }
}

/** A file that is too large for us, has just changed or is wanted no more is no fault of its origin. */
function resultOf(error: unknown): string {
  if (error instanceof SourceChanged) return "ok";
  if (!(error instanceof ProxyError)) return "error";
  if (error.code === "client_left") return "ok";
  if (error.code === "origin_timeout") return "timeout";
  return error.code === "origin_failed" ? "error" : "refused";
}

/** Our strong ETag for an origin's, so that an original has the same one whether it is relayed or kept. */
export function etagFromOrigin(headers: Headers): string | undefined {
  const etag = headers.get("ETag");
  return etag && !etag.startsWith("W/") ? digest(etag) : undefined;
}

export function timeOf(httpDate: string | null | undefined): number | undefined {
  return Date.parse(httpDate ?? "") || undefined;
}
