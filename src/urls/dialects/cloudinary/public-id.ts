import { typeOfExtension } from "../../../spec/formats.ts";
import type { PathSource } from "../../dialect.ts";
import { tidyPath } from "../../text.ts";

/** What a file may be stored as. Each one that is tried in vain can cost an origin a request. */
const STORED_EXTENSIONS = ["jpg", "png", "jpeg", "webp", "gif", "avif", "svg", "heic", "tiff", "tif", "pdf"];
/** Cloudinary delivers these too, so they are no part of an id. */
const OTHER_FORMATS = /^(ai|eps|flif|hdp|jp2|json|jxr|mp4|pdf|tga|wdp|webm)$/i;

/** An id may hold dots of its own, so only a format's name is an extension. */
export function extensionOf(name: string): string | undefined {
  const extension = /\.(\w+)$/.exec(name)?.[1];
  return extension && (typeOfExtension(extension) || OTHER_FORMATS.test(extension)) ? extension : undefined;
}

/** Cloudinary stores a file under its id, whatever its format. We have to look for it under each name. */
export function storedAs(name: string): PathSource {
  const id = idOf(name);
  const others = [id, ...STORED_EXTENSIONS.map((extension) => `${id}.${extension}`)];
  return { path: name, otherPaths: others.filter((other) => other !== name) };
}

/** `d` names the image that stands in for a missing one. Colons stand for the slashes of its id. */
export function withDefault(source: PathSource, name: string | undefined): PathSource {
  if (!name) return source;
  const { path, otherPaths = [] } = storedAs(tidyPath(name.replaceAll(":", "/")));
  return { ...source, standIns: [path, ...otherPaths] };
}

/** We trace no picture, so only a vector can be delivered as one. */
export function storedAsVector(name: string): PathSource {
  return { path: `${idOf(name)}.svg` };
}

export function idOf(name: string): string {
  const extension = extensionOf(name);
  return extension ? name.slice(0, -extension.length - 1) : name;
}
