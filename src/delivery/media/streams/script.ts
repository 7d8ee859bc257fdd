import { blobOf } from "../../../blob.ts";
import { digest } from "../../../digest.ts";

/** hls.js, which the player loads from us and from no other site. */
export interface Script {
  version: string;
  plain: Blob;
  gzipped: Blob;
}

export async function loadScript(): Promise<Script> {
  const { default: text } = await import("hls.js/dist/hls.light.min.js", { with: { type: "text" } });
  // Its source map is not served.
  const bytes = Buffer.from(text.replace(/\/\/# sourceMappingURL=\S+\s*$/, ""));
  return { version: digest(bytes), plain: blobOf(bytes), gzipped: blobOf(Buffer.from(Bun.gzipSync(bytes))) };
}
