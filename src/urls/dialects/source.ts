import { ProxyError } from "../../errors.ts";
import { type ImageType, typeOfExtension } from "../../spec/formats.ts";
import { type MediaType, mediaTypeOfExtension } from "../../spec/media-types.ts";
import type { ImageRequest, NamedSource } from "../dialect.ts";
import { imagePath, unescapeText } from "../text.ts";
import type { MountedUrl } from "./mounted.ts";

type Source = ImageRequest["source"];

export const HAS_SCHEME = /^[a-z][a-z\d+.-]*:\//i;

/** Puts back the slash that Traefik and nginx take from `https://` in a path. */
export function withBothSlashes(url: string): string {
  return url.replace(/^([a-z][a-z\d+.-]*):\/(?!\/)/i, "$1://");
}

/** Splits `/OPTIONS/SOURCE`. Both stay escaped. */
export function optionsAndSource(path: string): [options: string, source: string] {
  const [, options = "", source = ""] = /^\/*([^/]*)\/*(.*)$/s.exec(path) ?? [];
  return [options, source];
}

export function missingSource(shape: string): ProxyError {
  return new ProxyError("bad_request", `The URL names no source image: expected ${shape}`);
}

/** Where the URL's path is the image's: that path, still escaped, as our own URL would have it. */
export function asOwnPath({ prefix, path }: MountedUrl, stripPath: string): string {
  // At the root the strip prefix is put back, or a folder of the same name would be dropped as well.
  return imagePath(prefix, stripPath) === "" ? prefix + path : path;
}

/** A source as it would stand in a link: a whole URL, or one of our paths, still escaped. */
export function linkedSource(link: string, stripPath: string): NamedSource {
  const text = /^https?%3A/i.test(link) ? unescapeText(link) : link;
  return HAS_SCHEME.test(text) ? { url: withBothSlashes(text) } : { path: imagePath(text, stripPath) };
}

/** Going by its name. Good for choosing a default, and for nothing else: the bytes decide the type. */
export function likelyType(source: Source): ImageType | undefined {
  return typeOfExtension(endingOf(source));
}

/** As `likelyType`, for a document, a video or a sound. */
export function likelyMediaType(source: Source): MediaType | undefined {
  return mediaTypeOfExtension(endingOf(source));
}

function endingOf(source: Source): string {
  const name = "path" in source ? source.path : "url" in source ? source.url.replace(/[?#].*/s, "") : "";
  return name.slice(name.lastIndexOf(".") + 1);
}

/** A source with a query that is meant for its origin. A file has none, so there the query only names a revision. */
export function withQuery(source: NamedSource, query: string): { source: NamedSource; revision?: string } {
  if (!query) return { source };
  if ("path" in source) return { source: { ...source, query }, revision: query };
  const url = source.url.replace(/#.*/s, "");
  return { source: { url: `${url}${url.includes("?") ? "&" : "?"}${query}` } };
}
