import { rename } from "node:fs/promises";
import { join } from "node:path";
import { ProxyError } from "../../errors.ts";
import type { FilmSink } from "../../image/film.ts";
import type { VideoFormat } from "../../spec/media-types.ts";
import type { Size } from "../../spec/shapes.ts";
import { remove } from "../folder.ts";
import type { MediaLimits } from "../limits.ts";
import type { MediaTools } from "../tools.ts";
import { checkResult } from "./checks.ts";
import { videoFileArgs } from "./encoders.ts";
import { evenSize, RGB_TO_VIDEO } from "./filters.ts";
import { writeFrames } from "./from-frames-file.ts";
import { bytesToEncode } from "./memory.ts";
import { runOn } from "./run.ts";

/** Frames keep their own times. B-frames would shift a video's end where those are uneven. */
const TIMING = "-fps_mode passthrough -enc_time_base 1:1000 -bf 0".split(" ");

/** Writes a video at `to` of the frames that `draw` gives its sink. ffmpeg's turn is asked for only after that. */
export async function videoFromFrames(
  draw: (sink: FilmSink) => Promise<void>,
  format: VideoFormat,
  quality: number | undefined,
  to: string,
  { workshop, limits, abandoned }: MediaTools,
): Promise<void> {
  const path = `${to}-frames`;
  let size: Size = { width: 0, height: 0 };
  try {
    await draw({
      admit: (delays) => checkLength(delays, limits),
      write: (film) => {
        size = film.size;
        checkResult(size, limits);
        return writeFrames(film, path);
      },
    });
    await workshop.take({ purpose: "conversion", bytes: bytesToEncode(size), abandoned }, async (turn) => {
      const made = join(turn.folder, "video");
      const output = ["-vf", filtersFor(size), ...TIMING, ...videoFileArgs(format, quality), made];
      const input = { type: "mkv", size: Bun.file(path).size, place: { path } } as const;
      await runOn(input, turn, "ffmpeg", (open) => [...open(), ...output], { maxFramePixels: limits.maxOutputPixels });
      await rename(made, to);
    });
  } finally {
    await remove(path);
  }
}

/** An odd side loses its last line, as scaling would blur all the others. Only a side of one pixel is stretched. */
function filtersFor(size: Size): string {
  const { width, height } = evenSize(size);
  const crop = `crop=${Math.min(width, size.width)}:${Math.min(height, size.height)}:0:0`;
  return [crop, `scale=${width}:${height}`, ...RGB_TO_VIDEO].join();
}

function checkLength(delays: number[], { maxConvertedSeconds: limit }: MediaLimits): void {
  const seconds = delays.reduce((sum, delay) => sum + delay) / 1000;
  if (seconds <= limit) return;
  const message = `The animation lasts ${seconds} seconds; the limit is ${limit} (MAX_CONVERTED_DURATION)`;
  throw new ProxyError("too_large", message);
}
