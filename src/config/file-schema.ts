import * as v from "valibot";
import { POSITIONS } from "../spec/shapes.ts";
import { colour, decimal, type Parser, positionName, whole } from "../spec/values.ts";
import * as read from "./values.ts";

/** The format of the config file. A file with no `version` is of format 1. */
const CONFIG_FORMAT = 1;

const text = v.string("expected text in quotes");

/** Messages never show the value, which may be a secret. A number may be in quotes, as it is from a variable. */
function parsed<T>(parser: Parser<T>): v.GenericSchema<string | number, T> {
  const expected = `expected ${parser.allowed}`;
  return v.pipe(
    v.union([v.string(), v.number()], expected),
    v.transform((value) => parser.read(String(value).trim())),
    v.check((value) => value !== undefined, expected),
  ) as v.GenericSchema<string | number, T>;
}

/** Valibot takes a list for a table whose keys are numbers. */
const notAList = v.custom((input) => !Array.isArray(input), "expected a table, not a list or double brackets");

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
  name: v.GenericSchema<string> = text,
): v.GenericSchema<unknown, Record<string, v.InferOutput<Value>>> {
  return v.pipe(notAList, v.record(name, value, "expected a table"));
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
  allow: v.optional(
    v.pipe(
      oneOrMore,
      // Beside any other glob it would allow, not exclude.
      v.everyItem((glob) => !glob.startsWith("!"), "a glob cannot start with !; list what is allowed"),
    ),
  ),
  headers: v.optional(
    named(parsed(read.headerValue), v.pipe(text, v.regex(/^[\w-]+$/, "expected an HTTP header name"))),
  ),
  ttl: v.optional(parsed(read.duration)),
  cache_control: v.optional(parsed(read.headerValue)),
  origin_cache_control: v.optional(parsed(read.originCacheControl)),
  max_size: v.optional(parsed(read.bytes)),
  endpoint: v.optional(parsed(read.s3Endpoint)),
  region: v.optional(parsed(read.s3Region)),
  access_key_id: v.optional(parsed(read.someText)),
  secret_access_key: v.optional(parsed(read.someText)),
  session_token: v.optional(parsed(read.someText)),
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
  opacity: v.optional(parsed(decimal(0, 1)), 1),
  scale: v.optional(parsed(decimal(0.01, 1)), 0.2),
  margin: v.optional(parsed(decimal(0, 0.5)), 0.02),
});

const card = table({
  background: v.optional(parsed(colour), "#111827"),
  image: v.optional(text),
  tint: v.optional(parsed(colour), "#00000073"),
  logo: v.optional(text),
  title_color: v.optional(parsed(colour), "#ffffff"),
  title_size: v.optional(parsed(whole(16, 160)), 64),
  description_color: v.optional(parsed(colour), "#e5e7eb"),
  description_size: v.optional(parsed(whole(12, 80)), 32),
  border_color: v.optional(parsed(colour), "#ffffff"),
  border_width: v.optional(parsed(whole(0, 60)), 0),
});

export const FILE_SCHEMA = table({
  version: v.optional(
    parsed({
      ...whole(CONFIG_FORMAT, CONFIG_FORMAT),
      allowed: `${CONFIG_FORMAT}, the only format that this release reads`,
    }),
  ),
  sources: v.optional(v.array(source, "expected [[sources]], with double brackets"), []),
  presets: v.optional(named(text), {}),
  watermarks: v.optional(named(watermark), {}),
  og: v.optional(v.pipe(notAList, card)),
});

export type FileContents = v.InferOutput<typeof FILE_SCHEMA>;
export type SourceTable = FileContents["sources"][number];
