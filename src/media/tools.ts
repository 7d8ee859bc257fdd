import type { MediaLimits } from "./limits.ts";
import type { Workshop } from "./process/workshop.ts";

/** What every piece of work on a media file is given. */
export interface MediaTools {
  workshop: Workshop;
  limits: MediaLimits;
  /** Aborts once nobody waits. */
  abandoned: AbortSignal;
}
