import type { Merged } from "../../merged.ts";
import type { DerivedFields } from "../fields.ts";
import type { Parser } from "../values.ts";
import { EFFECT_OPTIONS } from "./effects.ts";
import { GEOMETRY_OPTIONS } from "./geometry.ts";
import { INFO_OPTIONS } from "./info.ts";
import { MEDIA_OPTIONS } from "./media.ts";
import type { Option } from "./option.ts";
import { OUTLINE_OPTIONS } from "./outline.ts";
import { OUTPUT_OPTIONS } from "./output.ts";
import { OVERLAY_OPTIONS } from "./overlays.ts";
import { REQUEST_OPTIONS } from "./request.ts";

/** Our query syntax. The parser, `Spec`, the manual, the client's types and the playground all follow from it. */
export const OPTION_GROUPS = {
  "Size and geometry": GEOMETRY_OPTIONS,
  "Colour and effects": EFFECT_OPTIONS,
  "Corners and borders": OUTLINE_OPTIONS,
  Output: OUTPUT_OPTIONS,
  "Watermarks and cards": OVERLAY_OPTIONS,
  Video: MEDIA_OPTIONS,
  "JSON answers": INFO_OPTIONS,
  "Presets, downloads and access": REQUEST_OPTIONS,
};

type Groups = typeof OPTION_GROUPS;
type Table = Merged<Groups[keyof Groups]>;

export type OptionName = keyof Table;
/** What a query says, under the options' full names. */
export type Options = { [Name in OptionName]?: Table[Name] extends Parser<infer T> ? T : never };

type FieldName = { [Name in OptionName]: Table[Name] extends { field?: true } ? Name : never }[OptionName];
/** The fields of a `Spec` that are simply an option's value. */
export type OptionFields = Pick<Options, FieldName>;

export const OPTIONS: Table = Object.assign({}, ...Object.values(OPTION_GROUPS));
export const OPTION_ROWS = Object.entries(OPTIONS) as [OptionName, Option<unknown>][];

/** The part of a spec that each option settles by itself. */
export function fieldsOf(options: Options): OptionFields & DerivedFields {
  const fields = {};
  for (const [name, value] of Object.entries(options)) {
    const { field, toSpec }: Option<unknown> = OPTIONS[name as OptionName];
    if (value !== undefined) Object.assign(fields, field ? { [name]: value } : toSpec?.(value));
  }
  return fields;
}
