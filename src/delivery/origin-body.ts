import { digest } from "../digest.ts";
import { ProxyError } from "../errors.ts";
import { discard, originFailed } from "../sources/origin.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { withTimeout } from "../timeout.ts";

/** An origin's body, counted as it arrives: `fetch` inflates gzip, so Content-Length proves nothing. */
export class OriginBody {
  /** Known only where the origin declared it and did not compress. */
  readonly length?: number;
  received = 0;
  private readonly reader?: ReadableStreamDefaultReader<Uint8Array>;

  constructor(
    response: Response,
    readonly limit: number,
  ) {
    const declared = response.headers.get("Content-Length");
    const plain = (response.headers.get("Content-Encoding") ?? "identity") === "identity";
    this.length = declared && plain ? Number(declared) : undefined;
    if ((this.length ?? 0) > limit) {
      discard(response);
      throw tooLarge(limit);
    }
    this.reader = response.body?.getReader() as ReadableStreamDefaultReader<Uint8Array> | undefined;
  }

  /** The next piece, or nothing at the end. */
  async next(): Promise<Uint8Array | undefined> {
    const piece = await this.reader?.read().then(
      ({ value }) => value,
      () => Promise.reject(originFailed("broke off its answer")),
    );
    this.received += piece?.length ?? 0;
    if (this.received > this.limit) {
      this.cancel();
      throw tooLarge(this.limit);
    }
    if (!piece && this.received < (this.length ?? 0)) throw originFailed("broke off its answer");
    return piece;
  }

  cancel(): void {
    this.reader?.cancel().catch(() => {});
  }
}

export function tooLarge(limit: number): ProxyError {
  return new ProxyError("origin_too_large", `The origin sent more than the ${limit} bytes allowed`);
}

export function originTimeout(): ProxyError {
  return new ProxyError("origin_timeout", "The origin did not answer in time");
}

/** Runs one exchange with an origin under the fetch timeout, and records how it went. */
export async function timedFetch<T>(
  timeoutMs: number,
  metrics: Metrics,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const stop = metrics.origin.startTimer();
  try {
    const result = await withTimeout(timeoutMs, originTimeout, work);
    stop({ result: "ok" });
    return result;
  } catch (error) {
    const status = error instanceof ProxyError ? error.status : 502;
    stop({ result: status === 504 ? "timeout" : status >= 500 ? "error" : "refused" });
    throw error;
  }
}

/** Our strong ETag for an origin's, so that an original has the same one whether it is relayed or kept. */
export function etagFromOrigin(headers: Headers): string | undefined {
  const etag = headers.get("ETag");
  return etag && !etag.startsWith("W/") ? digest(etag) : undefined;
}

export function timeOf(httpDate: string | null | undefined): number | undefined {
  return Date.parse(httpDate ?? "") || undefined;
}
