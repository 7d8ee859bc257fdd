import * as v from "valibot";
import { POSITIONS } from "../image/spec.ts";
import { colour, positionName, type Reader } from "../urls/values.ts";
import * as read from "./values.ts";

/** The format of the config file. A file with no `version` is of format 1. */
export const CONFIG_FORMAT = 1;

const text = v.string("expected text in quotes");

/** Messages never show the value, which may be a secret. */
function parsed<T>(reader: Reader<T>): v.GenericSchema<string | number, T> {
  const expected = `expected ${reader.allowed}`;
  return v.pipe(
    v.union([v.string(), v.number()], expected),
    v.transform((value) => reader.read(String(value).trim())),
    v.check((value) => value !== undefined, expected),
  ) as v.GenericSchema<string | number, T>;
}

function number(min: number, max: number): v.GenericSchema<number> {
  const expected = `expected a number from ${min} to ${max}`;
  return v.pipe(v.number(expected), v.minValue(min, expected), v.maxValue(max, expected));
}

function whole(min: number, max: number): v.GenericSchema<number> {
  return v.pipe(number(min, max), v.integer("expected a whole number"));
}

function table<const Entries extends v.ObjectEntries>(
  entries: Entries,
): v.StrictObjectSchema<Entries, v.ErrorMessage<v.StrictObjectIssue>> {
  return v.strictObject(entries, ({ expected }) => {
    if (expected === "never") return `unknown key; expected one of ${Object.keys(entries).join(", ")}`;
    return expected === "Object" ? "expected a table" : "is missing";
  });
}

function named<Value extends v.GenericSchema>(
  value: Value,
): v.GenericSchema<unknown, Record<string, v.InferOutput<Value>>> {
  return v.pipe(
    v.custom((input) => !Array.isArray(input), "expected a table, with single brackets"),
    v.record(v.string(), value, "expected a table"),
  );
}

const oneOrMore = v.pipe(
  v.union([text, v.array(text)], "expected text, or a list of texts"),
  v.transform((value) => [value].flat()),
  v.minLength(1, "expected at least one"),
  v.everyItem((item) => item.trim() !== "", "expected text that is not empty"),
);

const source = table({
  prefix: v.optional(parsed({ ...read.pathPrefix, read: (value) => value && read.pathPrefix.read(value) })),
  host: v.optional(parsed(read.matching(/^[\w.-]+$/, "a host name with no scheme or port"))),
  url: oneOrMore,
  allow: v.optional(oneOrMore),
  headers: v.optional(
    v.record(
      v.pipe(text, v.regex(/^[\w-]+$/, "expected an HTTP header name")),
      parsed(read.headerValue),
      "expected a table",
    ),
  ),
  ttl: v.optional(parsed(read.duration)),
  cache_control: v.optional(parsed(read.headerValue)),
  max_size: v.optional(parsed(read.bytes)),
  endpoint: v.optional(parsed(read.httpUrl)),
  region: v.optional(text),
  access_key_id: v.optional(text),
  secret_access_key: v.optional(text),
  session_token: v.optional(text),
  virtual_hosted_style: v.optional(v.boolean("expected true or false")),
});

const watermark = table({
  image: text,
  position: v.optional(
    v.pipe(
      parsed(positionName),
      v.transform((name) => POSITIONS[name]),
    ),
    "bottom-right",
  ),
  opacity: v.optional(number(0, 1), 1),
  scale: v.optional(number(0.01, 1), 0.2),
  margin: v.optional(number(0, 0.5), 0.02),
});

const card = table({
  background: v.optional(parsed(colour), "#111827"),
  image: v.optional(text),
  tint: v.optional(parsed(colour), "#00000073"),
  logo: v.optional(text),
  title_color: v.optional(parsed(colour), "#ffffff"),
  title_size: v.optional(whole(16, 160), 64),
  description_color: v.optional(parsed(colour), "#e5e7eb"),
  description_size: v.optional(whole(12, 80), 32),
  border_color: v.optional(parsed(colour), "#ffffff"),
  border_width: v.optional(whole(0, 60), 0),
});

export const FILE_SCHEMA = table({
  version: v.optional(v.literal(CONFIG_FORMAT, `expected ${CONFIG_FORMAT}, the only format that this release reads`)),
  sources: v.optional(v.array(source, "expected [[sources]], with double brackets"), []),
  presets: v.optional(named(text), {}),
  watermarks: v.optional(named(watermark), {}),
  og: v.optional(card),
});

export type FileContents = v.InferOutput<typeof FILE_SCHEMA>;
export type SourceTable = FileContents["sources"][number];
