import { readFileSync } from "node:fs";
import { totalmem } from "node:os";
import { join } from "node:path";

/**
 * The container's limit, else the machine's memory. Bun's own `constrainedMemory` misses a limit that is set on a
 * parent group, and any limit where both versions of cgroups are mounted.
 */
export function usableMemory(root = "/"): number {
  const limits = textOf(join(root, "proc/self/cgroup"))
    .split("\n")
    .flatMap(limitFilesOf)
    .map((file) => Number(textOf(join(root, "sys/fs/cgroup", file))))
    // "max" and a missing file are no limit.
    .filter((limit) => limit > 0);
  return Math.min(totalmem(), ...limits);
}

/** For a line such as `0::/a/b`, the files of that group and of each above it. A container may see only the top one. */
function limitFilesOf(line: string): string[] {
  const [, controllers, group = ""] = /^\d+:([^:]*):(.*)/.exec(line) ?? [];
  if (controllers !== "" && !controllers?.split(",").includes("memory")) return [];
  const [folder, file] = controllers ? ["memory", "memory.limit_in_bytes"] : ["", "memory.max"];
  const names = group.split("/");
  return names.map((_, depth) => join(folder, ...names.slice(0, depth + 1), file));
}

function textOf(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
