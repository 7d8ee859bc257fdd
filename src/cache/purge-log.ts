import { inScope, type PurgeScope } from "./store.ts";

interface Purge {
  number: number;
  scope: PurgeScope;
  running: boolean;
}

/** A path, and the last purge of it when some work on it began. */
export interface Ticket {
  path: string;
  generation: number;
}

const REMEMBERED = 64;

/** Recent purges, so that work begun before one can be kept from storing its result. */
export class PurgeLog {
  private readonly recent: Purge[] = [];
  private count = 0;
  /** Forgotten purges count as having matched every path. */
  private forgotten = 0;

  ticket(path: string): Ticket {
    return { path, generation: this.latest(path)?.number ?? this.forgotten };
  }

  isCurrent({ path, generation }: Ticket): boolean {
    return this.ticket(path).generation === generation;
  }

  isRunning(path: string): boolean {
    return this.recent.some(({ running, scope }) => running && inScope(scope, path));
  }

  async during<T>(scope: PurgeScope, work: () => Promise<T>): Promise<T> {
    const purge = { number: ++this.count, scope, running: true };
    this.recent.push(purge);
    try {
      return await work();
    } finally {
      purge.running = false;
      while (this.recent.length > REMEMBERED && !this.recent[0]?.running)
        this.forgotten = this.recent.shift()?.number ?? 0;
    }
  }

  private latest(path: string): Purge | undefined {
    return this.recent.findLast(({ scope }) => inScope(scope, path));
  }
}
