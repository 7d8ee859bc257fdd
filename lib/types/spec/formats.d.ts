import { type MediaType } from "./media-types.js";
export declare const OUTPUT_FORMATS: readonly ["jpeg", "png", "webp", "avif", "jxl", "gif", "tiff", "ico"];
export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
export type ImageType = OutputFormat | "svg" | "bmp" | "heic" | "psd" | "raw";
export type BodyType = ImageType | MediaType | "json" | "text" | "hls" | "html" | "js";
export declare const IMAGE_TYPES: ImageType[];
export declare function mediaTypeOf(type: BodyType): string;
export declare function extensionOf(type: BodyType): string;
export declare function hasPages(type: ImageType): boolean;
export declare function hasThumbnail(type: ImageType): boolean;
export declare function typeOfExtension(extension: string): ImageType | undefined;
/** Reads a format's name in any letter case; `jpg` and `tif` count too. */
export declare function outputFormatNamed(name: string): OutputFormat | undefined;
