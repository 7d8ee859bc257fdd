import type { DerivedPicture } from "../../image/source-image.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import type { Facts } from "./facts.ts";

/** A video's frame, or else the cover art. Its bytes are shared between renders. */
export async function stillOf(
  _input: MediaInput,
  _facts: Facts,
  _second: number | undefined,
  _tools: MediaTools,
): Promise<DerivedPicture> {
  throw new Error("to be built");
}
