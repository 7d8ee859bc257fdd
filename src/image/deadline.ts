import type { Sharp } from "./vips.ts";

/** Stops a render that has run out of time: between steps by the signal, within one by libvips' own timer. */
export class Deadline {
  constructor(
    readonly signal: AbortSignal,
    private readonly endsAt: number,
  ) {}

  limit(pipeline: Sharp): Sharp {
    this.signal.throwIfAborted();
    const seconds = Math.ceil((this.endsAt - performance.now()) / 1000);
    return pipeline.timeout({ seconds: Math.min(Math.max(seconds, 1), 3600) });
  }
}
