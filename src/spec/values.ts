import colourNames from "color-name";
import { OUTPUT_FORMATS, type OutputFormat, outputFormatNamed } from "./formats.ts";
import { MEDIA_FORMATS } from "./media-types.ts";
import { type Colour, POSITIONS } from "./shapes.ts";

/** Reads one kind of value from text. `allowed` completes "expected …" in errors. */
export interface Parser<T> {
  allowed: string;
  read(text: string): T | undefined;
}

export type PositionName = keyof typeof POSITIONS;

const COMPASS: Record<string, string> = {
  north: "top",
  south: "bottom",
  east: "right",
  west: "left",
  centre: "center",
};

export function decimal(min: number, max: number): Parser<number> {
  return {
    allowed: `a number from ${min} to ${max}`,
    read: (text) => within(text, /^[-+]?(\d+\.?\d*|\.\d+)(e-?\d+)?$/, min, max),
  };
}

export const anyNumber = decimal(-Number.MAX_VALUE, Number.MAX_VALUE);

export function whole(min: number, max: number): Parser<number> {
  return { allowed: `a whole number from ${min} to ${max}`, read: (text) => within(text, /^[-+]?\d+$/, min, max) };
}

/** A page's arithmetic gives fractions, which are rounded. */
export function pixels(min: number, max: number, round = Math.round): Parser<number> {
  const number = decimal(min, max);
  return {
    allowed: `pixels, from ${min} to ${max}`,
    read: (text): number | undefined => {
      const value = number.read(text);
      return value && round(value);
    },
  };
}

function within(text: string, shape: RegExp, min: number, max: number): number | undefined {
  const value = text.length <= 40 && shape.test(text) ? Number(text) : Number.NaN;
  return value >= min && value <= max ? value : undefined;
}

export function oneOf<const Name extends string>(names: readonly Name[]): Parser<Name> {
  return { allowed: `one of ${names.join(", ")}`, read: (text) => names.find((name) => name === text.toLowerCase()) };
}

export function either<A, B>(first: Parser<A>, second: Parser<B>, allowed: string): Parser<A | B> {
  return { allowed, read: (text) => first.read(text) ?? second.read(text) };
}

/** Reads with one parser, and restates what it gave. */
export function mapped<A, B>(
  parser: Parser<A>,
  allowed: string,
  restate: (value: A, text: string) => B | undefined,
): Parser<B> {
  return {
    allowed,
    read: (text): B | undefined => {
      const value = parser.read(text);
      return value === undefined ? undefined : restate(value, text);
    },
  };
}

export function where<T>(parser: Parser<T>, test: (value: T) => boolean, allowed: string): Parser<T> {
  return mapped(parser, allowed, (value) => (test(value) ? value : undefined));
}

/** Several values with commas between. */
export function listOf<T>(item: Parser<T>, allowed = `a list of: ${item.allowed}`): Parser<T[]> {
  return {
    allowed,
    read: (text): T[] | undefined => {
      const values = text.split(",").map((part) => item.read(part.trim()));
      return values.includes(undefined) ? undefined : (values as T[]);
    },
  };
}

/** Exactly one value for each parser. */
export function tuple<T extends unknown[]>(
  parsers: { [Index in keyof T]: Parser<T[Index]> },
  separator: RegExp,
  allowed: string,
): Parser<T> {
  return {
    allowed,
    read: (text): T | undefined => {
      const values = text.split(separator).map((part, index) => parsers[index]?.read(part.trim()));
      return values.length === parsers.length && !values.includes(undefined) ? (values as T) : undefined;
    },
  };
}

export const flag: Parser<boolean> = {
  allowed: "1, true, 0 or false",
  read: (text) => (/^(|1|true)$/i.test(text) ? true : /^(0|false)$/i.test(text) ? false : undefined),
};

export const anyText: Parser<string> = { allowed: "text", read: (text) => text };

export const formatName: Parser<OutputFormat> = {
  allowed: `one of ${OUTPUT_FORMATS.join(", ")}`,
  read: outputFormatNamed,
};

export const anyFormatName = either(
  formatName,
  oneOf(MEDIA_FORMATS),
  `${formatName.allowed}, ${MEDIA_FORMATS.join(", ")}`,
);

export const positionName: Parser<PositionName> = {
  allowed: `one of ${Object.keys(POSITIONS).join(", ")}`,
  read: (text): PositionName | undefined => {
    const words = text
      .toLowerCase()
      .replace(/north|south|east|west|centre/g, (word) => COMPASS[word] ?? word)
      .replace(/[-_ ]/g, "");
    const spelledAs = (name: string): boolean =>
      [name.split("-"), name.split("-").reverse()].some((parts) => parts.join("") === words);
    return Object.keys(POSITIONS).find(spelledAs) as PositionName | undefined;
  },
};

export const colour: Parser<Colour> = {
  allowed: "a hex colour (RGB, RGBA, RRGGBB or RRGGBBAA) or a CSS colour name",
  read: (text): Colour | undefined => {
    const name = text.toLowerCase();
    if (name === "transparent") return [0, 0, 0, 0];
    if (Object.hasOwn(colourNames, name)) return [...colourNames[name as keyof typeof colourNames], 255];
    const digits = /^#?([\da-f]{3,4}|[\da-f]{6}|[\da-f]{8})$/.exec(name)?.[1];
    const pairs = (digits && digits.length <= 4 ? digits.replace(/./g, "$&$&") : digits)?.match(/../g);
    if (!pairs) return undefined;
    const [red = 0, green = 0, blue = 0, alpha = 255] = pairs.map((pair) => Number.parseInt(pair, 16));
    return [red, green, blue, alpha];
  },
};

/** The client takes a colour as its text. */
export const colourText = where(anyText, (text) => colour.read(text) !== undefined, colour.allowed);
