import type { Metadata } from "../vips.ts";
import { withoutTags } from "./strip/strip.ts";

/** A GIF or an AVIF without its tags. None if that cannot be had, so that it is encoded anew. */
export function withBlankMetadata(file: Buffer, { format }: Metadata): Buffer | undefined {
  try {
    return Buffer.concat(withoutTags(format === "gif" ? "gif" : "avif", file));
  } catch {
    return undefined;
  }
}
