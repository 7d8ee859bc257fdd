import type { MediaType } from "../../spec/media-types.ts";
import type { MediaTools } from "../tools.ts";

/** Writes the PDF of the office file at `from` to `to`. */
export async function officeToPdf(_from: string, _type: MediaType, _to: string, _tools: MediaTools): Promise<void> {
  throw new Error("to be built");
}
