import { readdirSync, readFileSync } from "node:fs";

/** The memory of a process and its descendants, less the libraries that they share. It is 0 where there is no /proc. */
export function memoryOfTree(pid: number | string): number {
  try {
    const status = readFileSync(`/proc/${pid}/status`, "latin1");
    const own = [...status.matchAll(/^(?:RssAnon|RssShmem|VmSwap):\s+(\d+)/gm)].map(([, kb]) => 1024 * Number(kb));
    const children = readdirSync(`/proc/${pid}/task`).flatMap((thread) => childrenOf(`/proc/${pid}/task/${thread}`));
    return [...own, ...children.map(memoryOfTree)].reduce((sum, bytes) => sum + bytes, 0);
  } catch {
    return 0;
  }
}

function childrenOf(thread: string): string[] {
  try {
    return readFileSync(`${thread}/children`, "latin1").match(/\d+/g) ?? [];
  } catch {
    return [];
  }
}
