import { digest } from "../digest.ts";
import { ProxyError } from "../errors.ts";
import { SourceChanged } from "../sources/source.ts";
import type { Metrics } from "../telemetry/metrics.ts";
import { withTimeout } from "../timeout.ts";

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
    stop({ result: resultOf(error) });
    throw error;
  }
}

/** An image that is too large for us, or that has just changed, is no fault of its origin. */
function resultOf(error: unknown): string {
  if (error instanceof SourceChanged) return "ok";
  if (!(error instanceof ProxyError)) return "error";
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
