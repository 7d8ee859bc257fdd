import { unescapeText } from "../../text.ts";
import { unsupported } from "../params.ts";
import type { Preset } from "../presets.ts";
import { type Appliers, type Apply, Arguments, inTurn, onlyAt, onlyOff, yesOrNo } from "./arguments.ts";
import type { Draft } from "./draft.ts";
import { EFFECT_OPTIONS } from "./effect-options.ts";
import { GEOMETRY_OPTIONS } from "./geometry-options.ts";
import { LIMIT_OPTIONS, OUTPUT_OPTIONS, REQUEST_OPTIONS } from "./output-options.ts";
import type { Option } from "./rules.ts";

/** Finds one of imgproxy's presets or one of ours, or throws. */
export type PresetFinder = (name: string) => Option[] | Preset;

export const PRESET_NAMES = ["preset", "pr"];

const eitherWay: Apply = (args) => void args.next(yesOrNo);

const PICTURE = byName(GEOMETRY_OPTIONS, EFFECT_OPTIONS, OUTPUT_OPTIONS, REQUEST_OPTIONS, LIMIT_OPTIONS);
/** The size, format and dimensions are always given. */
const INFO = byName(REQUEST_OPTIONS, {
  "size s format f dimensions d": eitherWay,
  "exif iptc xmp video_meta vm detect_objects do average avg dominant_colors dc": inTurn(onlyOff, eitherWay),
  "palette p blurhash bh": inTurn(onlyAt(0), onlyAt(0)),
});

function byName(...groups: Appliers[]): ReadonlyMap<string, Apply> {
  const entries = groups.flatMap((group) => Object.entries(group));
  return new Map(entries.flatMap(([names, apply]) => names.split(" ").map((name) => [name, apply])));
}

export function namesOf(group: Appliers): string[] {
  return [...byName(group).keys()];
}

export function optionOf(segment: string): Option {
  return segment.split(":") as Option;
}

/** A preset that names itself, at any remove, is skipped there. */
export function applyOptions(options: Option[], draft: Draft, find: PresetFinder, within: string[] = []): void {
  for (const option of options) {
    const [name, ...values] = option;
    if (!PRESET_NAMES.includes(name)) {
      applyOne(PICTURE, option, draft);
      continue;
    }
    for (const presetName of values.map(unescapeText).filter((each) => !within.includes(each))) {
      const preset = find(presetName);
      if (Array.isArray(preset)) applyOptions(preset, draft, find, [...within, presetName]);
      else applyOwnPreset(preset, draft);
    }
  }
}

export function applyInfoOptions(options: Option[], draft: Draft): void {
  for (const option of options) applyOne(INFO, option, draft);
}

function applyOne(table: ReadonlyMap<string, Apply>, [name, ...values]: Option, draft: Draft): void {
  const apply = table.get(name);
  if (!apply) throw unsupported(name);
  const args = new Arguments(name, values);
  apply(args, draft.spec, draft);
  args.finish();
}

function applyOwnPreset({ spec, autoFormat, revision, disposition, media }: Preset, draft: Draft): void {
  Object.assign(draft.spec, spec);
  draft.revision = revision ?? draft.revision;
  draft.disposition = disposition ?? draft.disposition;
  if (spec.quality) draft.quality = undefined;
  draft.second = media?.second ?? draft.second;
  if (spec.format || autoFormat || media?.format) {
    draft.mediaFormat = media?.format;
    [draft.spec.format, draft.autoFormat, draft.formatName] = [spec.format, autoFormat, undefined];
  }
}
