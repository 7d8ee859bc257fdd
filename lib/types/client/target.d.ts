import type { Options } from "../spec/options/table.js";
/** The server's options under their full names. `src` and `sig` are written for you. */
export type ImageOptions = {
    readonly [Name in Exclude<keyof Options, "src" | "sig">]?: Readonly<Options[Name]> | undefined;
};
export declare function isRemote(source: string): boolean;
/** The path and query for an image. Options are sorted, so that equal requests share one entry in a CDN. */
export declare function targetOf(source: string, options: ImageOptions): string;
