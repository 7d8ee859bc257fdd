import { MAX_SIDE } from "../spec/fields.ts";
import { mediaTypeOf, type OutputFormat } from "../spec/formats.ts";
import { OPTIONS } from "../spec/options/table.ts";
import { whole } from "../spec/values.ts";
import type { Hints } from "../urls/dialect.ts";

const widthHint = whole(1, MAX_SIDE);

/** The candidates that `Accept` names, in our order. A wildcard does not count: old browsers send one too. */
export function accepted(accept: string, candidates: readonly OutputFormat[]): OutputFormat[] {
  const named = accept
    .toLowerCase()
    .split(",")
    .filter((range) => !/;\s*q\s*=\s*0(\.0*)?\s*(;|$)/.test(range))
    .map((range) => range.split(";")[0]?.trim());
  return candidates.filter((format) => named.includes(mediaTypeOf(format)));
}

export function readHints(dpr: string, width: string): Hints {
  return { dpr: OPTIONS.dpr.read(dpr), width: widthHint.read(width) };
}
