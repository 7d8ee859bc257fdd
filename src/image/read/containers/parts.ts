import { ProxyError } from "../../../errors.ts";

/** Real files have some thousands. Millions of empty ones would take the main thread seconds, and gigabytes. */
const MOST_PARTS = 250_000;

/** Bounds the segments, chunks, boxes or strips that one file may have listed. */
export function checkPartCount(count: number): void {
  if (count > MOST_PARTS) throw new ProxyError("too_large", `The image has more than ${MOST_PARTS} parts`);
}
