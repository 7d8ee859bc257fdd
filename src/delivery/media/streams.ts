import type { Location } from "../../sources/mounts.ts";
import type { Answer } from "../job.ts";
import type { Asked } from "./asked.ts";
import type { Workbench } from "./workbench.ts";

/** HLS playlists, segments and the player. */
export class Streams {
  constructor(
    private readonly bench: Workbench,
    /** Finds another file for the same request. It throws where that is absent. */
    private readonly find: (location: Location, asked: Asked) => Promise<Asked>,
  ) {}

  async answer(_asked: Asked): Promise<Answer> {
    throw new Error("to be built");
  }
}
