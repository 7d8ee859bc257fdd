import { rename } from "node:fs/promises";
import { join } from "node:path";
import { damagedFile } from "../../errors.ts";
import type { MediaInput } from "../input.ts";
import type { MediaTools } from "../tools.ts";
import { checkWhole, SHOW_DAMAGE } from "./damage.ts";
import type { Facts, TimedTrack } from "./facts.ts";
import { progressOf, REPORT_PROGRESS } from "./progress.ts";
import { type OpenInput, runOn } from "./run.ts";

export interface Conversion {
  tracks: TimedTrack[];
  /** What goes before the input, and before the result's name. */
  inputArgs: string[];
  outputArgs: string[];
  bytes: number;
  mostSeconds: number;
  /** Throws for a duration past `mostSeconds`. */
  checkSeconds(seconds: number | undefined): void;
}

const RESULT_FILE = "result";

/** Writes the whole of some tracks at `to`, or throws. */
export function convert(
  input: MediaInput,
  facts: Facts,
  conversion: Conversion,
  to: string,
  { workshop, limits, abandoned }: MediaTools,
): Promise<void> {
  const { tracks, inputArgs, outputArgs, bytes, mostSeconds, checkSeconds } = conversion;
  checkSeconds(facts.duration);
  return workshop.take({ purpose: "conversion", bytes, abandoned }, async (turn) => {
    const argsOf = (open: OpenInput): string[] => [
      ...[...SHOW_DAMAGE, ...REPORT_PROGRESS, ...open(...inputArgs)],
      ...tracks.flatMap(({ index }) => ["-map", `0:${index}`]),
      // A file may lie about its duration, so the run stops just past the limit, and is then refused.
      ...["-t", (mostSeconds + 2).toFixed(3), ...outputArgs, RESULT_FILE],
    ];
    const { stdout, stderr } = await runOn(input, turn, "ffmpeg", argsOf, limits);
    const { seconds, frames } = progressOf(stdout);
    checkSeconds(seconds);
    checkWhole(input.type, facts, tracks, seconds, stderr);
    const hasVideo = tracks.some((track) => track === facts.video);
    if (!(hasVideo ? frames : seconds))
      throw damagedFile(`none of its ${hasVideo ? "frames" : "sound"} can be decoded`);
    await rename(join(turn.folder, RESULT_FILE), to);
  });
}
