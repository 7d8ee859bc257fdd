import type { DerivedFields } from "../fields.ts";
import type { Parser } from "../values.ts";

/** One row of the option table. `IsField` tells the compiler which rows are fields of `Spec`. */
export interface Option<T, IsField extends boolean = boolean> extends Parser<T>, Details<T, IsField> {
  lenient: boolean;
}

/** A row with neither `field` nor `toSpec` is read by `urls/native.ts`, together with others. */
interface Details<T, IsField extends boolean> {
  /** Its meaning in the manual, as Markdown. The parser says which values it takes. */
  help: string;
  aliases?: string[];
  /** The value goes into `Spec` as it is, under the option's name. */
  field?: IsField;
  /** What the value means for other fields of `Spec`. */
  toSpec?(value: T): DerivedFields;
  /** The value that changes nothing, and so is left out of cache keys. For a flag it is `false` already. */
  neutral?: NoInfer<T>;
  control?: Control;
}

/** How the playground offers an option. */
export type Control = { panel: "Size" | "Output" | "Effects" | "Social card" } & (
  | { kind: "toggle" | "text" | "pixels"; label: string }
  /** `choices` are values with their labels. The page adds those that depend on the server. */
  | { kind: "select"; label: string; unset: string; choices?: [value: string, label: string][] }
  /** It rests at the neutral value. An option that has none rests at `min`, which is then shown as `unset`. */
  | { kind: "slider"; label: string; min: number; max: number; step: number; unset?: string }
  /** Picked on the original. */
  | { kind: "point" }
);

/** An unusable value is ignored, with a warning. A new option is lenient, since URLs in use may hold its name already. */
export function lenient<T, IsField extends boolean = false>(
  parser: Parser<T>,
  details: Details<T, IsField>,
): Option<T, IsField> {
  return { ...parser, ...details, lenient: true };
}

/** An unusable value is refused. */
export function strict<T, IsField extends boolean = false>(
  parser: Parser<T>,
  details: Details<T, IsField>,
): Option<T, IsField> {
  return { ...parser, ...details, lenient: false };
}
