/** File reads and DNS lookups that may run beside the renders. */
const SPARE_THREADS = 4;

/**
 * Starts the process over with the variables that Bun and the C library read only at start. Values that the operator
 * has set are kept. Where the process cannot be replaced, it runs on as it is.
 */
export function restartWithTunedRuntime(concurrency: number): void {
  const tuning: Record<string, string> = {
    // sharp runs on Bun's thread pool, which has one thread for each core: renders alone would block every file read.
    UV_THREADPOOL_SIZE: String(2 * concurrency + SPARE_THREADS),
    // Bun's default of 256 is fewer than downloads and relays may use together.
    BUN_CONFIG_MAX_HTTP_REQUESTS: "1024",
    // libvips' threads come and go, and each glibc arena that they touch keeps its memory.
    MALLOC_ARENA_MAX: String(Math.ceil(concurrency / 2)),
    // A progressive JPEG takes tens of megabytes afresh; with small pages, faulting them in costs more than decoding.
    GLIBC_TUNABLES: "glibc.malloc.hugetlb=1",
  };
  if (process.platform === "win32" || Object.keys(tuning).every((name) => name in process.env)) return;
  const args = Bun.isStandaloneExecutable ? process.argv.slice(2) : [...process.execArgv, ...process.argv.slice(1)];
  process.execve?.(process.execPath, [process.argv0, ...args], { ...tuning, ...process.env });
}
