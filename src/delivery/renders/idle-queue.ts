import type { RenderQueue } from "./render-queue.ts";

const LOOK_AGAIN_MS = 50;
const MOST_WAITING = 1000;
const SLOTS_FOR_EACH_RUN = 4;

/**
 * Work that starts only while slots are idle. It takes none, since it cannot be interrupted and a visitor would have
 * to wait for it.
 */
export class IdleQueue {
  private readonly queue = new Map<string, () => Promise<void>>();
  private readonly started = new Set<string>();
  private timer?: Timer;

  constructor(private readonly slots: Pick<RenderQueue, "count" | "running">) {}

  get waiting(): number {
    return this.queue.size;
  }

  get running(): number {
    return this.started.size;
  }

  /** False if the queue is full. A name that is waiting or running is not added again. `work` must not fail. */
  add(name: string, work: () => Promise<void>): boolean {
    if (this.queue.has(name) || this.started.has(name)) return true;
    if (this.queue.size >= MOST_WAITING) return false;
    this.queue.set(name, work);
    this.lookSoon();
    return true;
  }

  clear(): void {
    this.queue.clear();
  }

  /** Slots are polled, so that freeing one costs a render nothing. */
  private lookSoon(): void {
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.startWhileIdle();
    }, LOOK_AGAIN_MS).unref();
  }

  private startWhileIdle(): void {
    for (const [name, work] of this.queue) {
      if (!this.isIdle()) break;
      this.queue.delete(name);
      this.started.add(name);
      void work().finally(() => {
        this.started.delete(name);
        this.startWhileIdle();
      });
    }
    if (this.queue.size > 0) this.lookSoon();
  }

  /** A core is left for the next visitor, where there is more than one. */
  private isIdle(): boolean {
    const { count, running } = this.slots;
    const mostAtOnce = Math.max(1, Math.floor(count / SLOTS_FOR_EACH_RUN));
    return this.running < mostAtOnce && running + this.running < Math.max(1, count - 1);
  }
}
