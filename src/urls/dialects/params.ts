import { badOption, ProxyError, quote } from "../../errors.ts";
import type { Parser } from "../../spec/values.ts";
import { type Pair, unescapeText } from "../text.ts";

export const SHORT_NAMES = { w: "width", h: "height", q: "quality", f: "format" };

/** A URL's options by their long names. It notes which were read, so that the others can be refused. */
export class Params {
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

  read<T>(name: string, parser: Parser<T>): T | undefined {
    const text = this.text(name);
    return text === undefined ? undefined : readValue(this.values.get(name)?.[0] ?? name, text, parser);
  }

  refuseUnread(counts: (name: string) => boolean = () => true): void {
    const name = [...this.unread].find(counts);
    if (name !== undefined) throw unsupported(name);
  }
}

export function readValue<T>(name: string, text: string, parser: Parser<T>): T {
  const value = parser.read(text);
  if (value === undefined) throw badOption(name, text, parser.allowed);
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
