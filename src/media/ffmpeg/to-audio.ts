import type { AudioFormat } from "../../spec/media-types.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import type { Facts } from "./facts.ts";

/** Writes the file at `to`. */
export async function toAudio(
  _input: MediaInput,
  _facts: Facts,
  _format: AudioFormat,
  _quality: number | undefined,
  _to: string,
  _tools: MediaTools,
): Promise<void> {
  throw new Error("to be built");
}
