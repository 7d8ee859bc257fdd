import type { Conditions } from "../fetching.ts";
import type { TimeLimit } from "../retries.ts";

/** Not a stream, as a retry sends it again. A `Bun.file` is a Blob that is not held in memory. */
export type ObjectBody = Blob | Uint8Array<ArrayBuffer>;

export interface ListedObject {
  key: string;
  size: number;
}

export interface Page {
  /** May be empty though more pages follow. */
  objects: ListedObject[];
  /** The cursor of the next page. Only its absence ends a listing. */
  next?: string;
}

/** Objects under keys, at any provider. Each call retries within its limit, and fails with a `StorageError`. */
export interface Bucket {
  /**
   * Status 200; or 304, 206 or 416 where the conditions allow them. The headers are HTTP's, whatever the provider.
   * The body is left unread, and the limit's signal ends it too.
   */
  get(key: string, limit: TimeLimit, conditions?: Conditions): Promise<Response>;
  put(key: string, body: ObjectBody, limit: TimeLimit, contentType?: string): Promise<void>;
  list(prefix: string, limit: TimeLimit, cursor?: string): Promise<Page>;
  /** An object that is not there counts as deleted. */
  delete(key: string, limit: TimeLimit): Promise<void>;
}
