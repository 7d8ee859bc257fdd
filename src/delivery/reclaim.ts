import { dlopen } from "bun:ffi";

/**
 * Gives back what a large render has left behind. The C library keeps freed memory for itself, where the next render's
 * Worker cannot use it, and the collector does not know how much a dead body holds.
 */
export function reclaimMemory(): void {
  Bun.gc(true);
  try {
    const libc = dlopen("libc.so.6", { malloc_trim: { args: ["usize"], returns: "i32" } });
    libc.symbols.malloc_trim(0);
    libc.close();
  } catch {
    // Only glibc has the habit, and the cure.
  }
}
