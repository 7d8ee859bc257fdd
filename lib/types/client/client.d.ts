import type { MediaFormat } from "../spec/media-types.js";
import { type Candidates } from "./candidates.js";
import type { ImgAttributes, Picture } from "./markup.js";
import { type ImageOptions } from "./target.js";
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
    nextLoader(image: {
        src: string;
        width: number;
        quality?: number | undefined;
    }): string;
}
/** `finish` gets each whole URL last of all. */
export declare function buildClient({ baseUrl, defaults }: ClientSettings, finish: (url: string) => string): ImageClient;
