import { setTimeout as sleep } from "node:timers/promises";

/** The time that a caller gives to a call. The signal aborts when it is up, or sooner. */
export interface TimeLimit {
  ms: number;
  signal: AbortSignal;
}

/** Thrown by an attempt that is worth repeating. The caller of `withRetries` sees only `failure`. */
export class Retryable extends Error {
  constructor(
    readonly failure: Error,
    readonly notBeforeMs = 0,
  ) {
    super(failure.message);
  }
}

/** Before each retry, give or take a half, so that those who failed together do not return together. */
const PAUSES_MS = [80, 240];
/** Somebody is waiting for the answer. */
const LONGEST_PAUSE_MS = 3000;

/** A retry starts only in the first half of the time: a later one would turn a named failure into a timeout. */
export async function withRetries<T>({ ms, signal }: TimeLimit, attempt: () => Promise<T>): Promise<T> {
  const lastStart = performance.now() + ms / 2;
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!(error instanceof Retryable)) throw error;
      const pause = error.notBeforeMs + (PAUSES_MS[retries] ?? Infinity) * (0.5 + Math.random());
      const inTime = pause <= LONGEST_PAUSE_MS && performance.now() + pause < lastStart;
      if (inTime) await sleep(pause, undefined, { signal }).catch(() => {});
      if (!inTime || signal.aborted) throw error.failure;
    }
  }
}
