import { totalmem } from "node:os";

/** The container's limit, else the machine's memory. */
export function usableMemory(): number {
  return Math.min(process.constrainedMemory() || Infinity, totalmem());
}
