import type { MediaFormat } from "../spec/media-types.ts";
import { splitTarget, unescapeText } from "../urls/text.ts";
import { atWidth, type Candidates, candidatesOf, hasSize, knownSides } from "./candidates.ts";
import type { ImgAttributes, Picture } from "./markup.ts";
import { type ImageOptions, isRemote, targetOf } from "./target.ts";

export interface ClientSettings {
  /** Where the proxy answers: `https://img.example.com`, or `/static/image` on the page's own host. */
  baseUrl: string;
  /** Options for every URL. A call's own win, and `undefined` there removes one. */
  defaults?: ImageOptions;
}

export type SrcsetOptions = ImageOptions & Candidates;
export type ImgOptions = SrcsetOptions & Pick<ImgAttributes, "alt" | "sizes" | "loading">;
export type PictureOptions = ImgOptions & {
  /** One `<source>` for each, best first. AVIF and WebP unless given. */
  formats?: readonly Exclude<ImageOptions["format"], "auto" | MediaFormat | undefined>[];
};

/** `source` is a file's path as it is named, with no escapes, or the http(s) URL of a remote image. */
export interface ImageClient {
  url(source: string, options?: ImageOptions): string;
  /** By `widths`, or else by `densities`: 1x and 2x unless given. */
  srcset(source: string, options: SrcsetOptions): string;
  /** The attributes of an `<img>`. */
  img(source: string, options?: ImgOptions): ImgAttributes;
  /** The attributes of a `<picture>`'s children. */
  picture(source: string, options?: PictureOptions): Picture;
  /** A `loader` for next/image. */
  nextLoader(image: { src: string; width: number; quality?: number | undefined }): string;
}

/** `finish` gets each whole URL last of all. */
export function buildClient({ baseUrl, defaults }: ClientSettings, finish: (url: string) => string): ImageClient {
  if (typeof baseUrl !== "string" || !/^(https?:\/\/[^/?#]|\/|$)[^?#]*$/i.test(baseUrl)) {
    throw new TypeError(`Bad baseUrl ${baseUrl}: expected an http(s) URL or a path from /, with no query`);
  }
  const base = baseUrl.replace(/\/+$/, "");
  const write = (source: string, options: ImageOptions): string => finish(base + targetOf(source, options));
  const withDefaults = <Given extends ImageOptions>(options?: Given): Given => {
    // `width` and `height` win over `size` on the server, so a default one would beat the call's.
    const shadowed = options?.size === undefined ? {} : { width: undefined, height: undefined };
    return { ...defaults, ...shadowed, ...options } as Given;
  };

  const srcsetOf = (source: string, { widths, densities, ...options }: SrcsetOptions): string =>
    candidatesOf(options, widths ? { widths } : { densities })
      .map(([candidate, descriptor]) => `${write(source, candidate)} ${descriptor}`)
      .join(", ");

  const imgOf = (source: string, { alt, sizes, loading, ...responsive }: ImgOptions): ImgAttributes => {
    const { widths, densities, ...options } = responsive;
    const srcset = widths || densities || hasSize(options) ? srcsetOf(source, responsive) : undefined;
    const { width, height } = knownSides(options);
    const attributes = {
      src: write(source, widths && !hasSize(options) ? atWidth(options, Math.max(...widths)) : options),
      srcset,
      sizes: sizes ?? (widths && "100vw"),
      width: width && Math.round(width),
      height: height && Math.round(height),
      alt,
      loading,
    };
    return Object.fromEntries(Object.entries(attributes).filter(([, value]) => value !== undefined)) as never;
  };

  return {
    url: (source, options): string => write(source, withDefaults(options)),
    srcset: (source, options): string => srcsetOf(source, withDefaults(options)),
    img: (source, options): ImgAttributes => imgOf(source, withDefaults(options)),
    picture: (source, given): Picture => {
      const { formats = ["avif", "webp"], ...options } = withDefaults(given);
      const sources = formats.map((format) => {
        const { src, srcset = src, sizes } = imgOf(source, { ...options, format });
        return { type: `image/${format}`, srcset, ...(sizes && { sizes }) };
      });
      return { sources, img: imgOf(source, options) };
    },
    nextLoader: ({ src, width, quality = defaults?.quality }): string => {
      const options = atWidth({ format: "auto", ...defaults, quality }, width);
      if (isRemote(src)) return write(src, options);
      // Next's `src` is a URL already, and a query on it is there to get past caches.
      const { path, query } = splitTarget(src);
      return write(unescapeText(path), query ? { ...options, v: query } : options);
    },
  };
}
