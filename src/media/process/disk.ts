import { statfs } from "node:fs/promises";
import { busy, type ProxyError, systemCodeOf } from "../../errors.ts";

/** A program that has run out of room may have removed some of its files before it ended. */
const NEARLY_FULL_BYTES = 16 * 1024 * 1024;

export function diskFull(): ProxyError {
  return busy("its disk is full");
}

export function isDiskError(error: unknown): boolean {
  return ["ENOSPC", "EDQUOT"].includes(systemCodeOf(error) ?? "");
}

export function tellsOfFullDisk(stderr: string): boolean {
  return /No space left on device|Disk quota exceeded/.test(stderr);
}

/** After a failure, so that the file is not blamed for it. */
export async function checkRoom(folder: string): Promise<void> {
  const { bavail, bsize, blocks } = await statfs(folder);
  if (blocks > 0 && bavail * bsize < NEARLY_FULL_BYTES) throw diskFull();
}
