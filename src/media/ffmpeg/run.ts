import { damagedFile } from "../../errors.ts";
import type { MediaInput } from "../input.ts";
import type { Ended, Turn } from "../process/workshop.ts";

/** Gives the arguments that open the input, ending in `-i` and its name. `before` holds such as `-ss`. It may be used twice. */
export type OpenInput = (...before: string[]) => string[];

/** Runs ffmpeg or ffprobe on one input, which cannot lead it to any other. A failure is a 422 with the cause. */
export async function runOn(
  input: MediaInput,
  turn: Turn,
  program: "ffmpeg" | "ffprobe",
  argsOf: (open: OpenInput) => string[],
): Promise<Ended> {
  const { path } = input.place as { path: string };
  const args = argsOf((...before) => [...before, "-i", path]);
  const ended = await turn.run({ program, args: ["-hide_banner", "-v", "error", ...args], reads: path });
  if (ended.status !== 0) throw damagedFile(ended.stderr);
  return ended;
}
