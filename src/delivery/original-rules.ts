import type { ImageType } from "../spec/formats.ts";
import { asksForChange, demandsRaster, type Spec } from "../spec/spec.ts";
import type { Job } from "./job.ts";
import type { Stripper } from "./stripping/stripper.ts";

/** When and how the server sends an original. */
export interface OriginalRules {
  passthroughTypes: readonly ImageType[];
  /** None where originals keep their tags. */
  stripper?: Stripper;
}

export interface RuledJob extends Job {
  originals: OriginalRules;
}

/** Whether PASSTHROUGH_TYPES has this source sent as it is. A watermark is never left off, as it may guard the picture. */
export function listedToPass(type: ImageType, { spec, originals }: RuledJob): { warning?: string } | undefined {
  if (!originals.passthroughTypes.includes(type) || demandsRaster(spec)) return undefined;
  return goesUnheeded(spec, type) ? { warning: `options are ignored: ${type} files are served as they are` } : {};
}

function goesUnheeded({ format, ...others }: Spec, type: ImageType): boolean {
  return (format ?? type) !== type || asksForChange(others);
}
