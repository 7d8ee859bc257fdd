import { badOption } from "../errors.ts";
import { CARD_SIZE, INFO_KEYS, type InfoKey } from "../spec/fields.ts";
import { fieldsOf, type OptionName, type Options } from "../spec/options/table.ts";
import type { Spec } from "../spec/spec.ts";
import type { Dialect, Hints, ImageRequest } from "./dialect.ts";
import { hasIdleShape, hintedRatio, lengthsOf } from "./lengths.ts";
import { mediaAskOf } from "./media-ask.ts";
import { readOptions } from "./query.ts";
import { isSigned } from "./signature.ts";
import { imagePath, literalPairs, type UrlParts, withoutEntities } from "./text.ts";

export interface NativeRules {
  stripPath: string;
  signingKeys: string[];
  presets: ReadonlyMap<string, Options>;
  presetsOnly: boolean;
  cards: boolean;
  exif: boolean;
}

/** The last three mean nothing to an image, so they are judged once the file's type is known. */
const BESIDE_A_PRESET: OptionName[] = ["preset", "download", "src", "sig", "exp", "ss", "player", "hls"];
const FIXED_WIDTHS = [160, 320, 480, 640, 800, 1080, 1280, 1600, 1920, 2560, 3840];

/** Our own syntax: a path, and options in the query. */
export class NativeDialect implements Dialect {
  constructor(private readonly rules: NativeRules) {}

  parse(url: UrlParts, hints: Hints): ImageRequest {
    const { rules } = this;
    const path = imagePath(url.path, rules.stripPath);
    const pairs = literalPairs(url.query);
    const signed = isSigned(path, pairs, rules.signingKeys);
    const { options: given, ignored } = readOptions(withoutEntities(pairs));
    const options = withPreset(given, rules.presets);
    const media = mediaAskOf(
      { path, pairs, key: signed ? rules.signingKeys[0] : undefined },
      given,
      options,
      ignored[0],
    );
    if (hasIdleShape(options)) ignored.push("ar, as both sides are given");

    const backdrop = rules.cards && path === "og";
    const card = backdrop || options.type === "og";
    if (card && !rules.cards) throw badOption("type", "og", "no type, as social cards are not configured");
    if (options.exif && !rules.exif) throw badOption("exif", "1", "no exif, as ENABLE_EXIF is off");
    if (options.src !== undefined && path !== "" && !backdrop)
      throw badOption("src", options.src, "src only on the path /");

    // Hints are not signed, so where URLs are fixed they pick among a few renders, not among thousands.
    const fixed = rules.presetsOnly || signed;
    const dpr = options.dpr ?? (fixed ? hintedRatio(hints.dpr ?? 1) : hints.dpr) ?? 1;
    const widthHint =
      fixed && hints.width
        ? (FIXED_WIDTHS.find((width) => width >= (hints.width ?? 0)) ?? FIXED_WIDTHS.at(-1))
        : hints.width;
    const spec: Spec = {
      grayscale: options.bw,
      ...fieldsOf(options),
      ...lengthsOf(options, dpr, widthHint),
      info: INFO_KEYS.filter((key) => options[key] ?? (options.meta && isInMeta(key, rules))),
    };
    if (card) {
      const text = { title: options.title ?? "", description: options.description ?? "" };
      const filled: Spec = { ...CARD_SIZE, aspect: undefined, fit: "cover", enlarge: true };
      Object.assign(spec, filled, { firstFrame: true, card: text } satisfies Spec);
    }

    const { download, format } = options;
    return {
      source: options.src !== undefined ? { url: options.src } : backdrop ? { backdrop } : { path },
      spec,
      media,
      autoFormat: format === "auto",
      signed,
      expires: signed ? options.exp : undefined,
      looseOption: (Object.keys(given) as OptionName[]).find(
        (name) => !BESIDE_A_PRESET.includes(name) && !isUnusedText(name, card),
      ),
      usesWidthHint: options.width === "auto",
      revision: options.v,
      disposition: download ? { attachment: true, name: download === true ? undefined : download } : undefined,
      warnings: ignored.map((problem) => `ignored ${problem}`),
    };
  }
}

function isInMeta(key: InfoKey, { exif }: NativeRules): boolean {
  return key === "exif" ? exif : key !== "faces";
}

function isUnusedText(name: OptionName, card: boolean): boolean {
  return !card && (name === "title" || name === "description");
}

function presetNamed(name: string, presets: ReadonlyMap<string, Options>): Options {
  const preset = presets.get(name);
  if (!preset) throw badOption("preset", name, "the name of a configured preset");
  return preset;
}

function withPreset(given: Options, presets: ReadonlyMap<string, Options>): Options {
  if (given.preset === undefined) return given;
  const preset = { ...presetNamed(given.preset, presets) };
  // These say the same thing under another name, and would win over the URL's.
  if (given.size !== undefined) preset.width = preset.height = undefined;
  if (given.position !== undefined) preset.fp = undefined;
  if (given.bw !== undefined) preset.grayscale = undefined;
  return { ...preset, ...given };
}
