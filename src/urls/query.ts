import { badOption, ProxyError, quote } from "../errors.ts";
import { OPTIONS, type Option, type OptionName, type Options } from "./options.ts";
import type { Pair } from "./text.ts";

const NAMES: ReadonlyMap<string, OptionName> = new Map(
  (Object.keys(OPTIONS) as OptionName[]).flatMap((name) =>
    [name, ...(OPTIONS[name].aliases ?? [])].map((spelling) => [spelling, name]),
  ),
);

export function isOptionName(spelling: string): boolean {
  return NAMES.has(spelling);
}

/** Reads the known options. CDNs sort queries, so two values for one option cannot be settled by their order. */
export function readOptions(pairs: Pair[]): { options: Options; warnings: string[] } {
  const options: Record<string, unknown> = {};
  const warnings: string[] = [];
  for (const [name, given] of Map.groupBy(pairs, ([spelling]) => NAMES.get(spelling))) {
    if (!name) continue;
    const option: Option<unknown> = OPTIONS[name];
    const values = given.map(([, text]) => option.read(text));
    const unreadable = given[values.indexOf(undefined)];
    const conflicting = given[values.findIndex((value) => JSON.stringify(value) !== JSON.stringify(values[0]))];
    const [spelling, text] = unreadable ?? conflicting ?? [];
    const expected = unreadable ? option.allowed : "one value only";

    if (spelling === undefined || text === undefined) options[name] = values[0];
    else if (name === "format" && unreadable && text !== "") throw unknownFormat(text, expected);
    else if (option.lenient) warnings.push(`ignored ${spelling}=${quote(text)}: expected ${expected}`);
    else throw badOption(spelling, text, expected);
  }
  return { options, warnings };
}

export function unknownFormat(text: string, allowed: string): ProxyError {
  return new ProxyError("unsupported_format", `Unknown format ${quote(text)}: expected ${allowed}`);
}
