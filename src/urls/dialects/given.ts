import { badOption, ProxyError, quote } from "../../errors.ts";
import { OUTPUT_FORMATS, type OutputFormat, outputFormatNamed } from "../../image/formats.ts";
import { type Colour, MAX_SIDE } from "../../image/spec.ts";
import { unknownFormat } from "../query.ts";
import { type Pair, unescapeText } from "../text.ts";
import { colour, type Reader, whole } from "../values.ts";

export const positiveSide = whole(1, MAX_SIDE);
export const pixelCount = whole(0, 10_000_000);
export const qualityLevel = whole(1, 100);
export const SHORT_NAMES = { w: "width", h: "height", q: "quality", f: "format" };

/** A URL's options by their long names. It notes which were read, so that the others can be refused. */
export class Given {
  private readonly values = new Map<string, Pair>();
  private readonly unread: Set<string>;
  /** The first option that was read. */
  first?: string;

  /** Of two values for one option, the later wins. */
  constructor(pairs: Pair[], aliases: Record<string, string> = {}) {
    for (const pair of pairs) {
      const [spelling] = pair;
      this.values.set(Object.hasOwn(aliases, spelling) ? (aliases[spelling] as string) : spelling, pair);
    }
    this.unread = new Set(this.values.keys());
  }

  has(name: string): boolean {
    return this.values.has(name);
  }

  text(name: string): string | undefined {
    if (this.unread.delete(name)) this.first ??= name;
    return this.values.get(name)?.[1];
  }

  read<T>(name: string, reader: Reader<T>): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : readValue(this.values.get(name)?.[0] ?? name, text, reader);
  }

  refuseUnread(counts: (name: string) => boolean = () => true): void {
    const name = [...this.unread].find(counts);
    if (name !== undefined) throw unsupported(name);
  }
}

export function readValue<T>(name: string, text: string, reader: Reader<T>): T {
  const value = reader.read(text);
  if (value === undefined) throw badOption(name, text, reader.allowed);
  return value;
}

export function unsupported(name: string): ProxyError {
  return new ProxyError("bad_option", `The option ${quote(name)} is not supported`);
}

/** Reads `a=1,b=2`. A comma in brackets belongs to its value, as in `rgb(0,0,0)`. */
export function commaPairs(segment: string): Pair[] {
  const items = unescapeText(segment).match(/(?:\([^()]*\)|[^,])+/g) ?? [];
  return items.map((item) => {
    const [name = "", ...value] = item.split("=");
    return [name.trim(), value.join("=").trim()];
  });
}

/** Whether a path starts with a segment of the form `a=1,b=2`, and has more after it. */
export function startsWithPairs(path: string): boolean {
  return /^\/+[a-z][a-z.-]*=[^/]*\/./.test(unescapeText(path));
}

/** CDNs sort queries, so two values for one of these cannot be settled by their order. */
export function refuseRepeats(pairs: Pair[], names: readonly string[]): void {
  for (const name of names) {
    const [, second] = new Set(pairs.filter(([spelling]) => spelling === name).map(([, value]) => value));
    if (second !== undefined) throw badOption(name, second, "one value only");
  }
}

/** Reads a word as what it stands for. */
export function named<T>(meanings: Record<string, T>): Reader<T> {
  return {
    allowed: `one of ${Object.keys(meanings).join(", ")}`,
    read: (text) => (Object.hasOwn(meanings, text.toLowerCase()) ? meanings[text.toLowerCase()] : undefined),
  };
}

export function formatNamed(text: string | undefined): OutputFormat | undefined {
  if (text === undefined) return undefined;
  const format = outputFormatNamed(text);
  if (!format) throw unknownFormat(text, `one of ${OUTPUT_FORMATS.join(", ")}`);
  return format;
}

export function timesRatio(side: number | undefined, ratio: number): number | undefined {
  return side ? Math.min(Math.max(Math.round(side * ratio), 1), MAX_SIDE) : undefined;
}

export const cssColour: Reader<Colour> = {
  allowed: `${colour.allowed}, rgb() or hsl()`,
  read: (text): Colour | undefined => {
    if (!/^(rgb|hsl)a?\([\d\s%,./]{1,60}\)$/i.test(text)) return colour.read(text);
    return Bun.color(text, "[rgba]") ?? undefined;
  },
};
