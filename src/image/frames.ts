import type { Size } from "../spec/shapes.ts";
import type { Pixels } from "./pixels.ts";
import type { SharedPixels } from "./shared-pixels.ts";

/**
 * The frames that one render is working on. It holds each until a step has made the next from it, so a render's
 * memory does not grow with its steps. Nothing may keep a frame past that.
 */
export class Frames implements Disposable {
  private readonly held: { frame: Pixels; memory: SharedPixels }[];

  /** Takes over one hold on the strip, in which `count` frames are stacked. */
  constructor(strip: SharedPixels, count: number) {
    this.held = splitFrames(strip.pixels, count).map((frame) => ({ frame, memory: strip.hold() }));
    strip.letGo();
  }

  get all(): [Pixels, ...Pixels[]] {
    return this.held.map(({ frame }) => frame) as [Pixels, ...Pixels[]];
  }

  get first(): Pixels {
    return this.held[0]?.frame as Pixels;
  }

  get count(): number {
    return this.held.length;
  }

  get size(): Size {
    return { width: this.first.width, height: this.first.height };
  }

  /** What the first frame's pixels belong to. */
  get memory(): SharedPixels {
    return this.held[0]?.memory as SharedPixels;
  }

  keepFirstOnly(): void {
    for (const { memory } of this.held.splice(1)) memory.letGo();
  }

  /** Replaces each frame by what `next` makes of it, if anything. Says whether any was replaced. */
  async replace(next: (frame: Pixels) => Promise<SharedPixels | undefined>): Promise<boolean> {
    let replaced = false;
    for (const [index, { frame, memory }] of this.held.entries()) {
      const made = await next(frame);
      if (!made) continue;
      this.held[index] = { frame: made.pixels, memory: made };
      memory.letGo();
      replaced = true;
    }
    return replaced;
  }

  [Symbol.dispose](): void {
    for (const { memory } of this.held.splice(0)) memory.letGo();
  }
}

/** Cuts a strip of stacked frames apart, without copying. */
function splitFrames(strip: Pixels, count: number): Pixels[] {
  const bytes = strip.data.length / count;
  return Array.from({ length: count }, (_, index) => ({
    ...strip,
    height: strip.height / count,
    data: strip.data.subarray(index * bytes, (index + 1) * bytes),
  }));
}
