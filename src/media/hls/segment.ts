import { join } from "node:path";
import { BARE_OUTPUT } from "../ffmpeg/encoders.ts";
import { bytesToEncode, PROGRAM_BYTES } from "../ffmpeg/memory.ts";
import type { MediaInput } from "../input.ts";
import type { Turn } from "../process/workshop.ts";
import type { MediaTools } from "../tools.ts";
import type { Rendition } from "./ladder.ts";
import { makePicture } from "./picture.ts";
import type { Plan } from "./plan.ts";
import { makeSound } from "./sound.ts";
import { spanOf } from "./timeline.ts";
import { withContinuity } from "./transport.ts";

export interface Segment {
  plan: Plan;
  rendition: Rendition;
  index: number;
}

const FILE = "segment.ts";
/** The first frames are decoded before their time. Below 0, ffmpeg would shift that one segment. */
const CLOCK_START_SECONDS = "10";
const OUTPUT = [...BARE_OUTPUT, "-output_ts_offset", CLOCK_START_SECONDS, "-f", "mpegts", FILE];

/** Writes the segment at `to`. It needs no other segment. */
export function makeSegment(
  input: MediaInput,
  { plan, rendition: { size }, index }: Segment,
  to: string,
  { workshop, abandoned }: MediaTools,
  isAhead: () => boolean,
): Promise<void> {
  const { video, audio } = plan.facts;
  const span = spanOf(plan.timeline, index);
  const bytes = size ? bytesToEncode(size, video) : PROGRAM_BYTES;
  return workshop.take({ purpose: "segment", bytes, abandoned, isAhead }, async (turn) => {
    // In a run of its own: one run would decode all the rest of the picture to learn that the sound has ended.
    const inputs = audio ? await makeSound(input, plan, audio, span, turn) : [];
    if (video && size) {
      const output = audio ? ["-map", "1:0", "-c:a", "copy", ...OUTPUT] : OUTPUT;
      await makePicture(input, { plan, track: video, size, span }, { inputs, output }, turn);
    } else await wrapSound(inputs, turn);
    const made = Buffer.from(await Bun.file(join(turn.folder, FILE)).arrayBuffer());
    await Bun.write(to, withContinuity(made, index));
  });
}

async function wrapSound(inputs: string[], turn: Turn): Promise<void> {
  const args = ["-nostdin", "-v", "error", "-copyts", ...inputs, "-c", "copy", ...OUTPUT];
  const { status, stderr } = await turn.run({ program: "ffmpeg", args });
  if (status !== 0) throw new Error(`ffmpeg could not wrap the sound that it had made: ${stderr}`);
}
