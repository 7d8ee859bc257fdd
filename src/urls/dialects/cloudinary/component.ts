import { ProxyError, quote } from "../../../errors.ts";
import type { Colour } from "../../../spec/shapes.ts";
import { colour, type Parser } from "../../../spec/values.ts";
import { type Pair, unescapeText } from "../../text.ts";
import { Params, unsupported } from "../params.ts";

const SUPPORTED = "a ar b bo c co cs d dpr e f fl g h l o pg q r so t w x y z".split(" ");
const REFUSED = "ac af bl br dl dn dr du eo fn fps if ki p sp u vc vs".split(" ");
const FLAGS = [
  ..."animated attachment awebp ignore_aspect_ratio keep_attribution keep_iptc layer_apply".split(" "),
  ..."png8 progressive relative tiled".split(" "),
  // These ask for what happens anyway, or leave the encoder a choice.
  ..."any_format force_strip immutable_cache lossy no_overflow original png24 png32".split(" "),
  ..."preserve_transparency sanitize strip_profile".split(" "),
];

export const colourValue: Parser<Colour> = {
  allowed: "a colour name, or rgb: and 3, 4, 6 or 8 hex digits",
  read: (text) => colour.read(text === "none" ? "transparent" : text.replace(/^rgb:/, "")),
};

/** One segment of the steps, such as `c_fill,w_100`. Of two values for one key the later wins, but flags add up. */
export class Component extends Params {
  /** Each flag, with what follows its colon. */
  readonly flags = new Map<string, string>();

  constructor(readonly pairs: Pair[]) {
    super(pairs);
    for (const flag of pairs.flatMap(([key, value]) => (key === "fl" ? value.split(".") : []))) {
      const [name = "", ...value] = flag.split(":");
      if (!FLAGS.includes(name)) throw unsupported(`fl_${name}`);
      this.flags.set(name, value.join(":"));
    }
  }

  /** The keys that lose a value to a later one. */
  overridden(): string[] {
    const losers = this.pairs.filter(([key, value]) => key !== "fl" && value !== this.text(key));
    return [...new Set(losers.map(([key]) => key))];
  }

  without(keys: string[]): Component {
    return new Component(this.pairs.filter(([key]) => !keys.includes(key)));
  }
}

export function componentOf(segment: string): Component {
  return new Component(unescapeText(segment).split(",").filter(Boolean).map(pairOf));
}

/** Whether a text starts with one of Cloudinary's keys, or with a variable. */
export function isParameter(text: string): boolean {
  const [key = ""] = text.split("_", 1);
  return key.startsWith("$") || SUPPORTED.includes(key) || REFUSED.includes(key);
}

function pairOf(item: string): Pair {
  const [key = "", ...rest] = item.split("_");
  const value = rest.join("_");
  const feature =
    (key === "if" && "Conditions") ||
    ((key.startsWith("$") || value.startsWith("$")) && "Variables") ||
    (key === "l" && /^(text|subtitles):/.test(value) && "Text layers");
  if (feature) throw new ProxyError("bad_option", `${feature}, such as ${quote(item)}, are not supported`);
  if (!SUPPORTED.includes(key)) throw unsupported(item);
  return [key, value];
}
