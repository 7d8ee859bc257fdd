import type { Sharp } from "./vips.ts";

/**
 * Stops a render that has run out of time: between steps by the signal, within one by libvips' own timer. One that
 * nobody waits for stops at its next step.
 */
export class Deadline {
  constructor(
    readonly signal: AbortSignal,
    private readonly endsAt: number,
    private readonly abandoned?: AbortSignal,
  ) {}

  /** For a step so long that ending its Worker costs less than letting it finish. */
  get orAbandoned(): AbortSignal {
    return this.abandoned ? AbortSignal.any([this.signal, this.abandoned]) : this.signal;
  }

  check(): void {
    this.signal.throwIfAborted();
    this.abandoned?.throwIfAborted();
  }

  limit(pipeline: Sharp): Sharp {
    this.check();
    const seconds = Math.ceil((this.endsAt - performance.now()) / 1000);
    return pipeline.timeout({ seconds: Math.min(Math.max(seconds, 1), 3600) });
  }
}
