/** Rejects with `expired()` once the time is up, and aborts the signal given to the work. It does not wait for the work. */
export function withTimeout<T>(
  ms: number,
  expired: () => Error,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  return new Promise<T>((resolve, reject) => {
    const working = work(controller.signal);
    const timer = setTimeout(() => {
      const error = expired();
      reject(error);
      controller.abort(error);
    }, ms);
    working.then(resolve, reject).finally(() => clearTimeout(timer));
  });
}
