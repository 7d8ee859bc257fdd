import type { Reader } from "../reader.ts";

export function pdfReader(_maxPages: number): Reader {
  throw new Error("to be built");
}
