import { ProxyError } from "../../errors.ts";
import { chained, refuseLongChain } from "../../spec/chain.ts";
import { combined } from "../../spec/geometry/orientation.ts";
import { EFFECT_OPTIONS } from "../../spec/options/effects.ts";
import type { OptionName } from "../../spec/options/table.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Dialect, Hints, ImageRequest } from "../dialect.ts";
import { optionNamed, readOptions } from "../query.ts";
import { type Pair, queryPairs, type UrlParts } from "../text.ts";
import { AS_STORED, isOurOptionOn } from "./media.ts";
import type { ForeignDialect, MountedUrl } from "./mounted.ts";
import { unsupported } from "./params.ts";
import { asOwnPath } from "./source.ts";

interface Given {
  name: OptionName;
  pair: Pair;
}

const DEFAULT_QUALITY = 80;

const SIZING: OptionName[] = ["width", "height", "fit", "position", "size", "ar", "fp", "zoom"];
const TURNS: OptionName[] = ["rotate", "flip", "flop"];
const LEVELS: OptionName[] = ["brightness", "saturation", "hue"];
const ALONE = [...Object.keys(EFFECT_OPTIONS), "extract", "trim", "flatten", "radius", "border", "watermark"];
/** These are no steps, but bear on each one. */
const FOR_EVERY_STEP: OptionName[] = ["background", "dpr", "enlarge", "resize_algorithm"];
const XFORM_NAMES = [
  ...["width", "height", "fit", "position", "extract", ...TURNS, ...LEVELS, "blur", "sharpen", "grayscale"],
  ...["format", "quality", "meta", "metadata", "colors", "base64", "thumbhash", "exif", "type", "title", "description"],
];

/** xform: our own names, with the steps in the order of the query. Our own parser reads each step. */
export class XformDialect implements ForeignDialect {
  constructor(
    private readonly stripPath: string,
    private readonly native: Dialect,
  ) {}

  claims(url: UrlParts): boolean {
    const pairs = ourPairsIn(url);
    const names = pairs.flatMap(([spelling]) => optionNamed(spelling) ?? []);
    const isStream = pairs.some(([spelling, value]) => optionNamed(spelling) === "format" && /^hls$/i.test(value));
    return !isStream && names.length > 0 && names.every((name) => XFORM_NAMES.includes(name));
  }

  parse(url: MountedUrl, hints: Hints): ImageRequest {
    const given = givenIn(url);
    const isCard = given.some(({ name }) => name === "type");
    // A card has its own size, which only a position steers.
    const isStep = ({ name }: Given): boolean =>
      SIZING.includes(name) ? !isCard : TURNS.includes(name) || ALONE.includes(name);
    const read = (options: Given[], at = "/"): ImageRequest => {
      const query = new URLSearchParams(options.map(({ pair }) => pair)).toString();
      return this.native.parse({ path: at, query }, { width: hints.width });
    };
    const request = read(
      given.filter((option) => !isStep(option)),
      asOwnPath(url, this.stripPath),
    );
    // A stream's parts have links only in our own syntax.
    if (request.media?.linkTo) throw unsupported(request.media.player ? "player" : "format=hls");
    const shared = given.filter(({ name }) => FOR_EVERY_STEP.includes(name));
    const steps = inSteps(given.filter(isStep)).map((options): Spec => {
      const { spec } = read([...options, ...shared]);
      // Unlike the options of any other step, turns and mirrors give another picture in another order.
      const turns = options.filter(({ name }) => TURNS.includes(name)).map((turn) => read([turn]).spec);
      return { ...spec, ...combined(...turns), fit: spec.fit ?? "cover" };
    });
    refuseLongChain(steps);

    const isPicture = given.length > 0 && !request.media?.format;
    const { format, quality = isPicture ? DEFAULT_QUALITY : undefined, card, info } = request.spec;
    const whole: Spec = {
      ...request.spec,
      quality,
      format: format ?? (card && !request.autoFormat ? "png" : undefined),
      infoShape: info?.includes("colors") ? "xform" : undefined,
    };
    return {
      ...request,
      spec: chained(card ? [...steps, whole] : steps, whole),
      media: given.every(({ name }) => name === "download" || name === "v") ? AS_STORED : request.media,
      usesWidthHint: given.some(({ name, pair }) => name === "width" && pair[1].toLowerCase() === "auto"),
      looseOption: given[0]?.name,
    };
  }
}

function ourPairsIn({ path, query }: UrlParts): Pair[] {
  return queryPairs(query).filter(([spelling]) => isOurOptionOn(path, spelling));
}

/** Without our signature, which covers a sorted query, and so says nothing of the order of steps. */
function givenIn(url: UrlParts): Given[] {
  return ourPairsIn(url).flatMap((pair) => {
    const name = optionNamed(pair[0]);
    if (name === undefined || name === "sig" || name === "exp") return [];
    if (name === "src" || name === "preset") throw unsupported(name);
    const [problem] = readOptions([pair]).ignored;
    if (problem) throw new ProxyError("bad_option", `Bad value in ${problem}`);
    return [{ name, pair }];
  });
}

/** Neighbours of one kind make one step, until a name comes again. */
function inSteps(options: Given[]): Given[][] {
  const steps: Given[][] = [];
  for (const option of options) {
    const kin = [SIZING, TURNS, LEVELS].find((names) => names.includes(option.name)) ?? [];
    const last = steps.at(-1);
    if (last?.every(({ name }) => kin.includes(name) && name !== option.name)) last.push(option);
    else steps.push([option]);
  }
  return steps;
}
