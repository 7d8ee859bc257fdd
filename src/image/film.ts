import { ProxyError, unconvertible } from "../errors.ts";
import type { Size } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import { free } from "./buffers.ts";
import { drawChain } from "./chain.ts";
import type { Deadline } from "./deadline.ts";
import { framesWanted } from "./decode-plan.ts";
import { open, type Pixels, toPixels, vipsColour } from "./pixels.ts";
import type { SourceImage } from "./source-image.ts";
import { flatBackground } from "./steps/flatten.ts";
import type { RenderTools } from "./steps/step.ts";

/** An animation's finished frames. */
export interface Film {
  size: Size;
  /** How long each frame is shown, in milliseconds. */
  delays: number[];
  /** 8-bit sRGB with no alpha. Each lasts only until the next is asked for. */
  frames: AsyncIterable<Buffer>;
}

/** Takes a render's frames in place of a writer. */
export interface FilmSink {
  /** Told the delays before any pixel is decoded. It throws to refuse them. */
  admit(delays: number[]): void;
  write(film: Film): Promise<void>;
}

/** Browsers show a frame for the usual time if its delay is no longer than the shortest. */
const SHORTEST_MS = 10;
const USUAL_MS = 100;

export async function drawFilm(source: SourceImage, asked: Spec, sink: FilmSink, tools: RenderTools): Promise<void> {
  const partial = await source.partlyReadableKind();
  if (partial) throw unconvertible(partial);
  const header = await source.header();
  // No GIF is written. The format only says that alpha and the frames stay.
  const spec: Spec = { ...asked, format: "gif" };
  const count = framesWanted(header, spec);
  if (count === 1) {
    const cause = header.frames > 1 ? "only its first frame is asked for" : `this ${header.type} file is a still image`;
    throw new ProxyError("unsupported_format", `Only an animation can become a video, and ${cause}`);
  }
  const stated = Array.from({ length: count }, (_, at) => header.delays?.[at] ?? 0);
  const delays = stated.map((ms) => (ms > SHORTEST_MS ? ms : USUAL_MS));
  sink.admit(delays);
  using drawing = await drawChain(source, spec, tools);
  await sink.write({ size: drawing.size, delays, frames: opaque(drawing.frames, spec, tools.deadline) });
}

async function* opaque(frames: Pixels[], spec: Spec, deadline: Deadline): AsyncIterable<Buffer> {
  const background = vipsColour(flatBackground(spec));
  for (const frame of frames) {
    deadline.check();
    const flat = frame.channels === 4 ? await toPixels(open(frame).flatten({ background })) : undefined;
    yield (flat ?? frame).data;
    if (flat) free(flat.data);
  }
}
