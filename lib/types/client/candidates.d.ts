import type { ImageOptions } from "./target.js";
/** Widths in pixels for an image that stretches with the page, or densities for one of a fixed size. */
export type Candidates = {
    widths: readonly number[];
    densities?: undefined;
} | {
    widths?: undefined;
    densities?: readonly number[];
};
export interface Box {
    width?: number;
    height?: number;
}
export declare function hasSize(options: ImageOptions): boolean;
/** The sides that the options settle, whatever the shape of the source. */
export declare function knownSides(options: ImageOptions): Box;
/** The same crop at another width. `dpr` is pinned, or a browser's `Sec-CH-DPR` would multiply it again. */
export declare function atWidth(options: ImageOptions, width: number): ImageOptions;
/** The options and the descriptor of each entry of a `srcset`. */
export declare function candidatesOf(options: ImageOptions, { widths, densities }: Candidates): [ImageOptions, string][];
