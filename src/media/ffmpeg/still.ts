import { readFile } from "node:fs/promises";
import { join } from "node:path";
import { damagedFile, ProxyError } from "../../errors.ts";
import { pixelsReader } from "../../image/drawn-reader.ts";
import type { Pixels } from "../../image/pixels.ts";
import type { DerivedPicture } from "../../image/source-image.ts";
import { detectType, HEAD_BYTES } from "../../spec/detect-type.ts";
import type { MediaInput } from "../input.ts";
import type { Turn } from "../process/workshop.ts";
import type { MediaTools } from "../tools.ts";
import { checkCover, checkFrame } from "./checks.ts";
import { checkVideoReadable } from "./damage.ts";
import type { Facts } from "./facts.ts";
import { type Footage, frameAt } from "./frame.ts";
import { bytesToDecode, PROGRAM_BYTES } from "./memory.ts";
import { runOn } from "./run.ts";

const COVER_FILE = "cover";
/** A first frame below this level is black. A later one must reach more, or it may be early in a fade. */
const LEAST_LEVEL = { first: 40, later: 100 };
/** A title on black covers about this share of a frame. */
const BRIGHTEST_SHARE = 0.02;
const SAMPLES = 4000;
const GOLDEN_RATIO = 0.618_033_988_75;

/** A video's frame, or else the cover art. Its bytes are shared between renders. */
export async function stillOf(
  input: MediaInput,
  facts: Facts,
  second: number | undefined,
  tools: MediaTools,
): Promise<DerivedPicture> {
  const { video } = facts;
  checkVideoReadable(facts);
  if (!video) return coverOf(input, facts, tools);
  const { workshop, limits, abandoned } = tools;
  checkFrame(video, limits);
  const footage = { input, facts, video, limits };
  const { data, ...shape } = await workshop.take(
    { purpose: "still", bytes: bytesToDecode(video, video), abandoned },
    (turn) => (second === undefined ? posterOf(footage, turn) : frameAt(footage, second, turn)),
  );
  // The type decides the result's format where the URL names none.
  const type = video.alpha ? "png" : "jpeg";
  return { type, size: data.length, read: async () => data, shared: true, reader: pixelsReader(type, shape) };
}

/** The first frame, unless that is black. */
async function posterOf(footage: Footage, turn: Turn): Promise<Pixels> {
  let best = await frameAt(footage, 0, turn);
  if (levelOf(best) >= LEAST_LEVEL.first) return best;
  for (const second of laterSeconds(footage)) {
    const frame = await frameAt(footage, second, turn).catch(unlessDamaged);
    if (!frame) break;
    if (levelOf(frame) > levelOf(best)) best = frame;
    if (levelOf(best) >= LEAST_LEVEL.later) break;
  }
  return best;
}

function laterSeconds({ facts, video }: Footage): number[] {
  const length = (video.end ?? facts.duration ?? 60) - video.start;
  const seconds = [Math.min(3, length / 2), Math.min(10, 0.75 * length), length > 30 ? length / 2 : 0.95 * length];
  return seconds.map((second) => video.start + second);
}

function unlessDamaged(error: unknown): undefined {
  if (!(error instanceof ProxyError && error.code === "damaged_image")) throw error;
}

/** The level, from 0 to 255, that the brightest part of a frame reaches. */
function levelOf({ data, width, height, channels }: Pixels): number {
  const levels = Uint8Array.from({ length: SAMPLES }, (_, sample) => {
    // An even stride could keep to one column.
    const at = channels * Math.floor(((sample * GOLDEN_RATIO) % 1) * width * height);
    const [red = 0, green = 0, blue = 0, alpha = 255] = data.subarray(at, at + channels);
    // Black on a clear ground is a picture too.
    return channels === 4 && alpha < 255 ? 255 : Math.max(red, green, blue);
  });
  return levels.sort()[Math.floor(SAMPLES * (1 - BRIGHTEST_SHARE))] ?? 0;
}

async function coverOf(input: MediaInput, { cover }: Facts, tools: MediaTools): Promise<DerivedPicture> {
  if (!cover) throw new ProxyError("damaged_image", "The file has no picture: it is a sound with no cover art");
  const { workshop, limits, abandoned } = tools;
  checkCover(cover, limits);
  const bytes = await workshop.take({ purpose: "still", bytes: PROGRAM_BYTES, abandoned }, async (turn) => {
    const args = ["-map", `0:${cover.index}`, "-c", "copy", "-frames:v", "1", "-f", "rawvideo", COVER_FILE];
    await runOn(input, turn, "ffmpeg", (open) => [...open(), ...args], limits);
    return readFile(join(turn.folder, COVER_FILE));
  });
  const type = detectType(bytes.subarray(0, HEAD_BYTES));
  if (!type || type === "svg") throw damagedFile("its cover art is not a picture of a supported type");
  return { type, size: bytes.length, read: async () => bytes, shared: true };
}
