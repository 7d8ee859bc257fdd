import type { Entry } from "./entry.ts";

/** Everything under one path, or under every path with a prefix. The empty prefix is everything. */
export type PurgeScope = { path: string } | { prefix: string };

export function inScope(scope: PurgeScope, path: string): boolean {
  return "path" in scope ? path === scope.path : path.startsWith(scope.prefix);
}

/** One tier. A damaged entry is a miss. */
export interface Store {
  get(key: string, path: string): Entry | undefined | Promise<Entry | undefined>;
  put(key: string, entry: Entry): void | Promise<void>;
  /** Gives the number of entries dropped. */
  purge(scope: PurgeScope): number | Promise<number>;
}

/** A tier that replicas share. Its calls may fail, though none hangs; `SharedTier` keeps that from requests. */
export interface SharedStore extends Store {
  /** Whether `connect` fails while writes are refused. If not, the store is of use without them. */
  readonly probesWrites: boolean;
  /** Fails unless the store is fit for use, and quick. */
  connect(): Promise<void>;
  close(): void;
  /** `bytesAhead` are those of other writes that share the link. */
  put(key: string, entry: Entry, bytesAhead?: number): Promise<void>;
  readonly peers?: Peers;
}

/** What a store that is more than storage lets replicas do together. */
export interface Peers {
  /** Takes or extends the right to render a key. */
  claim(key: string, holder: string, leaseMs: number): Promise<boolean>;
  release(key: string, holder: string): Promise<void>;
  announce(scope: PurgeScope): Promise<void>;
  /** Hands over the purges that other replicas announced since the last call, with a mark to resume from. */
  catchUp(apply: (scopes: PurgeScope[], mark: string) => void): Promise<void>;
}
