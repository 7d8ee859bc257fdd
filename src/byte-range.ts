import { ProxyError } from "./errors.ts";

/** The first and last byte of a single range, such as `bytes=-500`. */
export function boundsOf(range: string, size: number): [first: number, last: number] {
  const [first = "", last = ""] = range.slice("bytes=".length).split("-");
  const start = first ? Number(first) : Math.max(size - Number(last), 0);
  if (start >= size) {
    throw new ProxyError("range_not_satisfiable", "The range is outside the image", {
      "Content-Range": `bytes */${size}`,
    });
  }
  return [start, first && last ? Math.min(Number(last), size - 1) : size - 1];
}
