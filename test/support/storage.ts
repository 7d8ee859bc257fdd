import { expect } from "vitest";

/** Ample time for one call, on a busy machine too. */
export const AMPLE_MS = 40_000;
export const ample = () => ({ ms: AMPLE_MS, signal: AbortSignal.timeout(AMPLE_MS) });

export const storageErrors = (proxy, use, cause) => proxy.metric("image_storage_errors_total", { use, cause });

/** The causes in a server's warnings. */
export const causesIn = (proxy) =>
  proxy.log().flatMap(({ level, cause }) => (level === "warn" && cause ? [cause] : []));

export const untilLogged = (proxy, pattern) => expect.poll(() => causesIn(proxy).join("\n")).toMatch(pattern);
