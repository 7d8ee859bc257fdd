import { MEDIA_TYPES, type OutputFormat } from "../image/formats.ts";
import { MAX_SIDE } from "../image/spec.ts";
import type { Hints } from "../urls/dialect.ts";
import { OPTIONS } from "../urls/options.ts";
import { whole } from "../urls/values.ts";

const widthHint = whole(1, MAX_SIDE);

/** The candidates that `Accept` names, in our order. A wildcard does not count: old browsers send one too. */
export function accepted(accept: string, candidates: readonly OutputFormat[]): OutputFormat[] {
  const named = accept
    .toLowerCase()
    .split(",")
    .filter((range) => !/;\s*q\s*=\s*0(\.0*)?\s*(;|$)/.test(range))
    .map((range) => range.split(";")[0]?.trim());
  return candidates.filter((format) => named.includes(MEDIA_TYPES[format]));
}

export function readHints(dpr: string, width: string): Hints {
  return { dpr: OPTIONS.dpr.read(dpr), width: widthHint.read(width) };
}
