import { cutShort, damaged, messageOf, ProxyError } from "../../errors.ts";

/** Turns a decoder's complaint into a public error. Its text names no path, as sources are read from memory. */
export function asDamage(error: unknown): ProxyError {
  if (error instanceof ProxyError) return error;
  const message = messageOf(error);
  if (/^timeout:/m.test(message)) return new ProxyError("render_timeout", "The render took too long");
  if (/exceeds? .*limit|too large|too big|XML_PARSE_HUGE/i.test(message)) {
    return new ProxyError("too_large", "The image is too large for its decoder");
  }
  if (
    error instanceof RangeError ||
    /premature end|truncated|end of (file|stream)|not enough data|read error/i.test(message)
  ) {
    return cutShort();
  }
  const firstLine = message.split("\n")[0] ?? "";
  return damaged(
    firstLine
      .replace(/^(Input buffer has corrupt header: )?(\w+: )*/, "")
      .replace(/[^ -~]/g, "")
      .slice(0, 120) || "it cannot be decoded",
  );
}
