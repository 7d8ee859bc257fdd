import { readdirSync, readFileSync, readlinkSync, statSync } from "node:fs";

/**
 * Resident memory, now (`VmRSS`) or at its highest (`VmHWM`), plus the memory files that it leaves out. The binary
 * holds libvips in one, and Bun holds very large bodies in others. Linux only.
 */
export function memoryBytesOf(pid: number | "self", field: "VmRSS" | "VmHWM" = "VmRSS"): number {
  const status = readFileSync(`/proc/${pid}/status`, "utf8");
  const read = (name: string): number => 1024 * Number(new RegExp(`${name}:\\s+(\\d+)`).exec(status)?.[1] ?? 0);
  return read(field) + Math.max(memoryFileBytes(pid) - read("RssShmem"), 0);
}

function memoryFileBytes(pid: number | "self"): number {
  const sizes = new Map<number, number>();
  for (const descriptor of readdirSync(`/proc/${pid}/fd`)) {
    const path = `/proc/${pid}/fd/${descriptor}`;
    try {
      if (!readlinkSync(path).startsWith("/memfd:")) continue;
      const { ino, size } = statSync(path);
      sizes.set(ino, size);
    } catch {
      // It was closed meanwhile.
    }
  }
  return [...sizes.values()].reduce((sum, size) => sum + size, 0);
}
