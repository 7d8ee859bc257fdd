import type { VideoFormat } from "../../spec/media-types.ts";
import type { Spec } from "../../spec/spec.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import type { Facts } from "./facts.ts";

/** Writes the file at `to`. Of the spec it takes what `refuseForVideo` lets through. */
export async function toVideo(
  _input: MediaInput,
  _facts: Facts,
  _format: VideoFormat,
  _spec: Spec,
  _to: string,
  _tools: MediaTools,
): Promise<void> {
  throw new Error("to be built");
}

/** A 400 that names any option which a video cannot have. */
export function refuseForVideo(_spec: Spec): void {}
