import { typeOfExtension } from "../../../spec/formats.ts";
import type { MediaAsk } from "../../../spec/media-ask.ts";
import { isMediaFormat, type MediaType } from "../../../spec/media-types.ts";
import { OPTIONS } from "../../../spec/options/table.ts";
import type { PathSource } from "../../dialect.ts";
import { unsupported } from "../params.ts";
import { likelyMediaType } from "../source.ts";
import type { Component } from "./component.ts";
import { type Output, withExtension } from "./output.ts";
import { idOf } from "./public-id.ts";

export const VIDEO_KIND = "video/upload";
export const RAW_KIND = "raw/upload";

/** Cloudinary counts sounds among its videos. */
const STORED_EXTENSIONS = ["mp4", "mov", "webm", "m4v", "mkv", "avi", "mp3", "m4a", "wav"];

/** The type that the id's extension names. Below `image/`, any but these is part of the id. */
export function namedType(kind: string, id: string): MediaType | undefined {
  const type = likelyMediaType({ path: id });
  return !kind.startsWith("image/") || type === "pdf" || type === "mp4" || type === "webm" ? type : undefined;
}

/** An image with the same id is another asset, so it is not looked for. */
export function storedAsVideo(name: string, named: MediaType | undefined): PathSource {
  const id = named ? name.replace(/\.\w+$/, "") : idOf(name);
  const names = [...(named ? [name] : []), ...STORED_EXTENSIONS.map((extension) => `${id}.${extension}`)];
  const [path = name, ...otherPaths] = new Set(names);
  return { path, otherPaths };
}

/** Whether a URL with no steps can mean nothing but the stored file, as we do not write its type. */
export function isOnlyStored(kind: string, named: MediaType | undefined): boolean {
  return named !== undefined && (kind === RAW_KIND || !isMediaFormat(named));
}

/** Below `video/`, only an image's extension or format asks for a still. `f_auto` keeps the extension's. */
export function withVideoFormat(extension = "mp4", output: Output): Output {
  return withExtension(extension, { ...output, autoFormat: output.autoFormat && Boolean(typeOfExtension(extension)) });
}

/** `stored` is the type that the extension names, for a URL with no steps. */
export function mediaOf(
  kind: string,
  components: Component[],
  { media }: Pick<Output, "media">,
  stored?: MediaType,
): MediaAsk {
  const offset = components.findLast((each) => each.has("so"));
  if (offset && kind !== VIDEO_KIND) throw unsupported(`so_${offset.text("so")}`);
  const second = offset && offset.text("so") !== "auto" ? offset.read("so", OPTIONS.ss) : media?.second;
  // The extension alone would start a conversion.
  const looseOption = media?.format && !components.some((each) => each.has("t")) ? `f_${media.format}` : undefined;
  return { format: media?.format, second, untouched: stored && [stored], looseOption };
}
