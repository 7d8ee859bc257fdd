import { ProxyError } from "../errors.ts";
import { clientLeft } from "./slots.ts";

interface Flight<T> {
  result: Promise<T>;
  waiters: number;
  abandoned: AbortController;
}

/** One run of the work for each key at a time. The work belongs to no client: it only learns when all have left. */
export class Flights<T> {
  private readonly flights = new Map<string, Flight<T>>();

  has(key: string): boolean {
    return this.flights.has(key);
  }

  async join(key: string, left: AbortSignal | undefined, work: (abandoned: AbortSignal) => Promise<T>): Promise<T> {
    for (;;) {
      if (left?.aborted) throw clientLeft();
      try {
        return await wait(this.flights.get(key) ?? this.start(key, work), left);
      } catch (error) {
        // Joining just as the last waiter left means joining work that was being dropped.
        if (!(error instanceof ProxyError && error.code === "client_left")) throw error;
      }
    }
  }

  private start(key: string, work: (abandoned: AbortSignal) => Promise<T>): Flight<T> {
    const abandoned = new AbortController();
    const flight = { result: work(abandoned.signal).finally(() => this.flights.delete(key)), waiters: 0, abandoned };
    this.flights.set(key, flight);
    return flight;
  }
}

function wait<T>(flight: Flight<T>, left: AbortSignal | undefined): Promise<T> {
  flight.waiters++;
  return new Promise((resolve, reject) => {
    const leave = (): void => {
      if (--flight.waiters === 0) flight.abandoned.abort(clientLeft());
      reject(clientLeft());
    };
    left?.addEventListener("abort", leave, { once: true });
    flight.result.then(resolve, reject).finally(() => left?.removeEventListener("abort", leave));
  });
}
