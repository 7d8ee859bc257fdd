import type { Generation } from "../../cache/purge-log.ts";
import type { Original } from "../../sources/source.ts";
import type { VideoFormat } from "../../spec/media-types.ts";
import type { Delivery } from "../delivery.ts";
import type { Answer, Client } from "../job.ts";
import type { RuledJob } from "../original-rules.ts";
import type { Workbench } from "./workbench.ts";

/** Animated images as videos. */
export class Animations {
  constructor(
    private readonly delivery: Delivery,
    private readonly bench: Workbench,
  ) {}

  async answer(
    _job: RuledJob,
    _format: VideoFormat,
    _original: Original,
    _generation: Generation,
    _client: Client,
  ): Promise<Answer> {
    throw new Error("to be built");
  }
}
