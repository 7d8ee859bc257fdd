import { inScope, type PurgeScope } from "./store.ts";

interface Purge {
  number: number;
  scope: PurgeScope;
  running: boolean;
}

/** A path as it stood when some work on it began. Each purge of it starts a new generation. */
export interface Generation {
  path: string;
  /** The number of its last purge. */
  number: number;
}

const REMEMBERED = 64;

/** Recent purges, so that work begun before one can be kept from storing its result. */
export class PurgeLog {
  private readonly recent: Purge[] = [];
  private count = 0;
  /** Forgotten purges count as having matched every path. */
  private forgotten = 0;

  generation(path: string): Generation {
    return { path, number: this.latest(path)?.number ?? this.forgotten };
  }

  isCurrent({ path, number }: Generation): boolean {
    return this.generation(path).number === number;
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
