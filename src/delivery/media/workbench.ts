import { checkBytes } from "../../image/limits.ts";
import type { Facts } from "../../media/ffmpeg/facts.ts";
import { probe } from "../../media/ffmpeg/probe.ts";
import type { MediaLimits } from "../../media/limits.ts";
import type { Workshop } from "../../media/process/workshop.ts";
import type { MediaTools } from "../../media/tools.ts";
import type { Asked, Waiter } from "./asked.ts";
import type { Outputs } from "./outputs.ts";

export interface KnownFacts extends Facts {
  /** They came from no cache. */
  made?: boolean;
}

/** What all answers about media files share. */
export class Workbench {
  constructor(
    readonly outputs: Outputs,
    private readonly workshop: Workshop,
    readonly limits: MediaLimits,
    private readonly maxBytes: number,
  ) {}

  toolsFor(abandoned: AbortSignal): MediaTools {
    return { workshop: this.workshop, limits: this.limits, abandoned };
  }

  /** Each version of a video or a sound is probed once. All other work on it starts here. */
  async factsOf({ file, generation, client }: Asked, waiter: Waiter = client): Promise<KnownFacts> {
    checkBytes(file.size, this.maxBytes, "file");
    const make = async (to: string, abandoned: AbortSignal): Promise<void> => {
      await Bun.write(to, JSON.stringify(await probe(file, this.toolsFor(abandoned))));
    };
    const task = { file, generation, name: "facts", type: "json", purpose: "render", make } as const;
    const output = await this.outputs.get(task, waiter);
    return { ...(await Bun.file(output.file).json()), made: output.made };
  }
}
