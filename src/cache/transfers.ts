// How long the shared stores may take, and how they keep a large entry from passing for an outage.
import { messageOf } from "../errors.ts";

/** On top of the time for the call that opens a connection. */
export const CONNECT_MS = 2000;
export const WRITE_MS = 5000;
/** An entry over this takes 10 ms or more at 100 Mbit/s, which others should not have to wait for. */
export const LARGE_BYTES = 128 * 1024;
const SLOWEST_BYTES_PER_MS = 2000;

/** The time that so many bytes get, on top of that for any call. */
export function transferMs(bytes: number): number {
  return Math.ceil(bytes / SLOWEST_BYTES_PER_MS);
}

/** The store answered, but a large entry did not arrive. That is a miss: small ones may well come in time. */
export class LargeReadFailed extends Error {
  constructor(cause: unknown) {
    super(messageOf(cause));
  }
}
