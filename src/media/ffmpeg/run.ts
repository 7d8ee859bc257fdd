import { symlink } from "node:fs/promises";
import { join } from "node:path";
import type { MediaType } from "../../spec/media-types.ts";
import { remove } from "../folder.ts";
import type { MediaInput } from "../input.ts";
import type { MediaLimits } from "../limits.ts";
import type { Command, Ended, Turn } from "../process/workshop.ts";
import { BRIDGE_OPTIONS, Bridge, withoutBridgeLines } from "./bridge.ts";
import { failureOf } from "./run-failure.ts";

/** Gives the arguments that open the input, ending in `-i` and its name. `before` holds such as `-ss`. It may be used twice. */
export type OpenInput = (...before: string[]) => string[];

/** How a program gets at its input. */
interface Access {
  options: string[];
  name: string;
  grant: Pick<Command, "reads" | "port">;
  throwIfFailed?(): void;
  close(): Promise<void> | void;
}

/** None of these opens another file. Left to guess, ffmpeg would follow a playlist. */
const DEMUXERS: Record<string, MediaType[]> = {
  mov: ["mp4", "mov", "3gp", "m4a"],
  matroska: ["webm", "mkv", "weba", "mka"],
  ogg: ["ogv", "ogg", "opus"],
  asf: ["wmv", "wma"],
  mpegts: ["ts"],
  mpeg: ["mpeg"],
  avi: ["avi"],
  flv: ["flv"],
  mp3: ["mp3"],
  aac: ["aac"],
  flac: ["flac"],
  wav: ["wav"],
  aiff: ["aiff"],
};

/** Decoders count a frame with its padding, which is less than this on each side. */
const PADDING = 128;
const MOST_PIXELS = 2 ** 31 - 1;

/** Runs ffmpeg or ffprobe on one input, which cannot lead it to any other. A failure is a 422 with the cause. */
export async function runOn(
  input: MediaInput,
  turn: Turn,
  program: "ffmpeg" | "ffprobe",
  argsOf: (open: OpenInput) => string[],
  limits: Pick<MediaLimits, "maxFramePixels">,
): Promise<Ended> {
  const guards = guardsFor(input.type, limits.maxFramePixels);
  const access = await accessTo(input, turn);
  try {
    const quiet = ["-hide_banner", "-v", "error", ...(program === "ffmpeg" ? ["-nostdin"] : [])];
    const args = argsOf((...before) => [...guards, ...access.options, ...before, "-i", access.name]);
    const ran = await turn.run({ program, args: [...quiet, ...args], ...access.grant });
    access.throwIfFailed?.();
    const ended = { ...ran, stderr: withoutBridgeLines(ran.stderr) };
    if (ended.status !== 0) throw failureOf(ended);
    return ended;
  } finally {
    await access.close();
  }
}

function guardsFor(type: MediaType, maxFramePixels: number): string[] {
  const demuxer = Object.keys(DEMUXERS).find((name) => DEMUXERS[name]?.includes(type));
  if (!demuxer) throw new Error(`ffmpeg is not given ${type} files`);
  const pixels = Math.min(Math.ceil((Math.sqrt(maxFramePixels) + 2 * PADDING) ** 2), MOST_PIXELS);
  const ownTracksOnly = demuxer === "mov" ? ["-enable_drefs", "0", "-use_absolute_path", "0"] : [];
  return ["-f", demuxer, "-format_whitelist", demuxer, ...ownTracksOnly, "-max_pixels", String(pixels)];
}

async function accessTo({ place, size }: MediaInput, { folder }: Turn): Promise<Access> {
  if ("path" in place) {
    const name = `input-${crypto.randomUUID()}`;
    await symlink(place.path, join(folder, name));
    const close = (): Promise<void> => remove(join(folder, name));
    return { options: ["-protocol_whitelist", "file"], name: `file:${name}`, grant: { reads: place.path }, close };
  }
  const bridge = await Bridge.open(place, size);
  return {
    options: BRIDGE_OPTIONS,
    name: bridge.url,
    grant: { port: bridge.port },
    throwIfFailed: () => bridge.throwIfFailed(),
    close: () => bridge.close(),
  };
}
