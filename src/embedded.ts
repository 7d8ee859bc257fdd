import { dlopen } from "bun:ffi";
import { readFileSync, writeFileSync } from "node:fs";

/**
 * A path that native code can open for a file imported `with { type: "file" }`. Inside the binary the file is copied
 * to anonymous memory, so no folder has to be writable or executable.
 */
export function nativePath(imported: string): string {
  if (!Bun.isStandaloneExecutable) return imported;
  const libc = dlopen("libc.so.6", { memfd_create: { args: ["cstring", "u32"], returns: "i32" } });
  const closeOnExec = 1;
  const descriptor = libc.symbols.memfd_create(Buffer.from("image-proxy\0"), closeOnExec);
  if (descriptor < 0) throw new Error("memfd_create failed; the sandbox must allow it");
  writeFileSync(descriptor, readFileSync(imported));
  return `/proc/self/fd/${descriptor}`;
}

/** Gives native libraries a variable, unless it is set already. They do not see writes to `process.env`. */
export function offerNativeVariable(name: string, value: string): void {
  const libc = dlopen("libc.so.6", { setenv: { args: ["cstring", "cstring", "i32"], returns: "i32" } });
  const overwrite = 0;
  libc.symbols.setenv(Buffer.from(`${name}\0`), Buffer.from(`${value}\0`), overwrite);
}
