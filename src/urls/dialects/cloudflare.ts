import { CENTRE, type Colour, MAX_BLUR, POSITIONS, type Point, type Spec } from "../../image/spec.ts";
import { combined } from "../../image/turns.ts";
import type { Ask, Hints } from "../ask.ts";
import type { UrlParts } from "../text.ts";
import { decimal, either, flag, oneOf, type Reader, tuple, whole } from "../values.ts";
import {
  commaPairs,
  cssColour,
  formatNamed,
  Given,
  named,
  pixelCount,
  positiveSide,
  qualityLevel,
  SHORT_NAMES,
  startsWithPairs,
  timesRatio,
} from "./given.ts";
import type { ForeignDialect } from "./mounted.ts";
import { linkedSource, missingSource, optionsAndSource } from "./source.ts";

const ALIASES = { ...SHORT_NAMES, g: "gravity", scq: "slow-connection-quality" };
const DEFAULT_QUALITY = 85;
const LARGEST_RADIUS = 250;
const TRIM_THRESHOLD = 10;
const WIDEST_BREAKPOINT = 1200;
const BREAKPOINTS = [320, 768, 960, WIDEST_BREAKPOINT];
const WHITE: Colour = [255, 255, 255, 255];

const fits = named<Spec>({
  "scale-down": {},
  contain: { enlarge: true },
  cover: { fit: "cover", enlarge: true },
  crop: { fit: "clip" },
  "aspect-crop": { fit: "cover" },
  pad: { fit: "contain", background: WHITE },
  squeeze: { fit: "fill", enlarge: true },
});
const { top, right, bottom, left } = POSITIONS;
const share = decimal(0, 1);
const coordinates = tuple<[number, number]>([share, share], /x/, "");
const sides = named<Spec["position"]>({ auto: "attention", center: CENTRE, top, right, bottom, left });
const gravity: Reader<Spec["position"]> = {
  allowed: `${sides.allowed}, or XxY with each from 0 to 1`,
  read: (text): Point | Spec["position"] => {
    const point = coordinates.read(text);
    return point ? { x: point[0], y: point[1] } : sides.read(text);
  },
};
const levels = named({ high: 90, "medium-high": 80, "medium-low": 65, low: 50 });
const quality = either(qualityLevel, levels, `${qualityLevel.allowed}, or ${levels.allowed}`);
const mirrors = named<Spec>({
  h: { flop: true },
  v: { flip: true },
  hv: { flip: true, flop: true },
});
const fourEdges = tuple<[number, number, number, number]>([pixelCount, pixelCount, pixelCount, pixelCount], /;/, "");

/** Cloudflare Images: `/width=400,format=auto/SOURCE`. */
export class CloudflareDialect implements ForeignDialect {
  constructor(private readonly stripPath: string) {}

  claims({ path }: UrlParts): boolean {
    return startsWithPairs(path);
  }

  parse({ path, query }: UrlParts, hints: Hints): Ask {
    const [options, link] = optionsAndSource(path);
    if (!link) throw missingSource("/NAME=VALUE,NAME=VALUE/SOURCE");
    const given = new Given(commaPairs(options), ALIASES);
    const dpr = given.read("dpr", decimal(0.01, 10)) ?? 1;
    const width = given.read("width", either(positiveSide, oneOf(["auto"]), `${positiveSide.allowed}, or auto`));
    const geometry: Spec = {
      ...trimOf(given, dpr),
      ...combined(given.read("flip", mirrors) ?? {}, {
        rotate: given.read("rotate", named({ 0: 0, 90: 90, 180: 180, 270: 270 })),
      }),
      ...given.read("fit", fits),
      width: width === "auto" ? breakpointFor(hints.width) : timesRatio(width, dpr),
      height: timesRatio(given.read("height", positiveSide), dpr),
    };
    const position = given.read("gravity", gravity);
    const { spec: encoding, ...output } = outputOf(given);
    const spec = {
      ...geometry,
      ...effectsOf(given),
      ...encoding,
      position: geometry.fit === "contain" ? undefined : position,
    };
    // These tune Cloudflare's own delivery, and leave the picture alone.
    given.read("onerror", oneOf(["redirect"]));
    given.read("compression", oneOf(["fast"]));
    given.read("slow-connection-quality", quality);
    given.refuseUnread();

    const source = linkedSource(link, this.stripPath);
    const located =
      "url" in source && query ? { source: { url: `${source.url}?${query}` } } : { source, revision: query };
    return { ...located, ...output, spec, usesWidthHint: width === "auto", looseOption: given.first ?? "quality" };
  }
}

function breakpointFor(width = WIDEST_BREAKPOINT): number {
  return BREAKPOINTS.find((breakpoint) => breakpoint >= width) ?? WIDEST_BREAKPOINT;
}

function trimOf(given: Given, dpr: number): Spec {
  const asked = given.read("trim", either(fourEdges, oneOf(["border"]), "TOP;RIGHT;BOTTOM;LEFT in pixels, or border"));
  const colour = given.read("trim.border.color", cssColour);
  const tolerance = given.read("trim.border.tolerance", whole(0, 255));
  const byColour = asked === "border" || colour !== undefined || tolerance !== undefined;
  const edges = Array.isArray(asked) ? asked : [];
  const lengths = ["top", "right", "bottom", "left", "width", "height"].map((name, index) => [
    name,
    Math.round((given.read(`trim.${name}`, pixelCount) ?? edges[index] ?? 0) * dpr),
  ]);
  return {
    inset: Object.fromEntries(lengths),
    trim: byColour ? { threshold: tolerance ?? TRIM_THRESHOLD, colour } : undefined,
  };
}

function effectsOf(given: Given): Spec {
  const factor = decimal(0, 10);
  const background = given.read("background", cssColour);
  const gamma = given.read("gamma", factor);
  return {
    ...(background && { background, flatten: background[3] === 255 }),
    // Cloudflare ignores a 0 for all but saturation.
    brightness: given.read("brightness", factor) || undefined,
    contrast: given.read("contrast", factor) || undefined,
    gamma: gamma ? Math.max(gamma, 0.1) : undefined,
    saturation: given.read("saturation", factor),
    blur: ((given.read("blur", decimal(0, LARGEST_RADIUS)) ?? 0) * MAX_BLUR) / LARGEST_RADIUS,
    sharpen: given.read("sharpen", factor),
  };
}

function outputOf(given: Given): Pick<Ask, "spec" | "autoFormat" | "warnings"> {
  const name = given.text("format")?.toLowerCase();
  const format = name === "auto" || name === "json" ? undefined : formatNamed(name?.replace(/^baseline-(?=jpeg)/, ""));
  const level = given.read("quality", quality) ?? DEFAULT_QUALITY;
  const metadata = given.read("metadata", oneOf(["none", "copyright", "keep"])) ?? "none";
  const warnings = [
    ...(metadata === "keep" ? ["metadata=keep keeps only the copyright and the colour profile"] : []),
    ...(name === "json" ? ["format=json describes the source as ?metadata does"] : []),
  ];
  const spec: Spec = {
    format,
    ...(format === "webp" && level === 100 ? { lossless: true } : { quality: level }),
    firstFrame: given.read("anim", flag) === false,
    keepCopyright: metadata !== "none",
    keepIcc: metadata === "keep",
    facts: name === "json" ? ["metadata"] : [],
  };
  return { spec, autoFormat: name === "auto", warnings };
}
