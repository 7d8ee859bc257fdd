import { busy, ProxyError } from "../errors.ts";

export function clientLeft(): ProxyError {
  return new ProxyError("client_left", "The client closed the connection");
}

/** A fixed number of slots with a bounded, first-come queue in front. */
export class Slots {
  private taken = 0;
  private readonly queue = new Set<() => void>();

  constructor(
    private readonly name: string,
    readonly count: number,
    private readonly queueSize: number,
  ) {}

  get running(): number {
    return this.taken;
  }

  get waiting(): number {
    return this.queue.size;
  }

  /** Waits for a slot, and gives the function that frees it. `abandoned` takes a waiting caller out of the queue. */
  async take(abandoned: AbortSignal): Promise<() => void> {
    if (abandoned.aborted) throw clientLeft();
    if (this.taken < this.count) this.taken++;
    else await this.wait(abandoned);

    let held = true;
    return () => {
      if (!held) return;
      held = false;
      const [next] = this.queue;
      if (next) next();
      else this.taken--;
    };
  }

  private wait(abandoned: AbortSignal): Promise<void> {
    if (this.queue.size >= this.queueSize) throw busy(`the ${this.name} queue is full`);
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        this.queue.delete(turn);
        reject(clientLeft());
      };
      const turn = (): void => {
        this.queue.delete(turn);
        abandoned.removeEventListener("abort", leave);
        resolve();
      };
      this.queue.add(turn);
      abandoned.addEventListener("abort", leave, { once: true });
    });
  }
}
