import { badOption } from "../../errors.ts";
import type { Dialect, ImageRequest } from "../dialect.ts";

export type Preset = Pick<ImageRequest, "spec" | "autoFormat" | "revision" | "disposition" | "media">;

/** One of our configured presets, for a dialect that can name one. Its spec has only the fields that it sets. */
export function presetNamed(name: string, native: Dialect): Preset {
  const query = new URLSearchParams({ preset: name }).toString();
  const { spec, autoFormat, revision, disposition, media = {} } = native.parse({ path: "/", query }, {});
  if (spec.card) throw badOption("preset", name, "a preset that is not a social card");
  // A stream's parts have links only in our own syntax.
  if (media.linkTo) throw badOption("preset", name, "a preset that is not a stream or the player");
  // Our parser fills these in even where the preset is silent, and they would undo earlier options.
  const { width, height, radius, firstFrame, info, ...others } = spec;
  const said = Object.entries(others).filter(([, value]) => value !== undefined);
  const filled = Object.entries({ width, height, radius, firstFrame, info: info?.length && info });
  const fields = [...said, ...filled.filter(([, value]) => value)];
  return {
    spec: Object.fromEntries(fields),
    autoFormat,
    revision,
    disposition,
    media: { format: media.format, second: media.second },
  };
}
