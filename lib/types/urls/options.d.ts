import { type Parser } from "./values.js";
export interface Option<T> extends Parser<T> {
    aliases?: string[];
    /** One of the Rust image-proxy's: an unusable value is ignored with a warning. */
    lenient?: boolean;
}
/** Our query syntax, for the server and the client alike. */
export declare const OPTIONS: {
    size: Option<number | [number, number]>;
    format: Option<"auto" | "avif" | "gif" | "jpeg" | "jxl" | "png" | "tiff" | "webp">;
    dpr: Option<number>;
    resize_algorithm: Option<"auto" | "bicubic" | "gaussian" | "lanczos3" | "thumbnail">;
    bw: Option<boolean>;
    width: Option<number | "auto">;
    height: Option<number>;
    fit: Option<"contain" | "cover" | "fill" | "inside" | "outside">;
    position: Option<"attention" | "bottom" | "bottom-left" | "bottom-right" | "center" | "entropy" | "left" | "right" | "top" | "top-left" | "top-right">;
    fp: Option<[number, number]>;
    extract: Option<[number, number, number, number]>;
    trim: Option<boolean>;
    enlarge: Option<boolean>;
    rotate: Option<number>;
    flip: Option<boolean>;
    flop: Option<boolean>;
    blur: Option<number>;
    sharpen: Option<number | boolean>;
    grayscale: Option<boolean>;
    hue: Option<number>;
    brightness: Option<number>;
    saturation: Option<number>;
    contrast: Option<number>;
    gamma: Option<number>;
    background: Option<string>;
    flatten: Option<boolean>;
    quality: Option<number>;
    lossless: Option<boolean>;
    max_bytes: Option<number>;
    anim: Option<boolean>;
    keep: Option<("copyright" | "icc" | "none")[]>;
    preset: Option<string>;
    watermark: Option<string>;
    download: Option<string | boolean>;
    v: Option<string>;
    metadata: Option<boolean>;
    colors: Option<boolean>;
    base64: Option<boolean>;
    thumbhash: Option<boolean>;
    exif: Option<boolean>;
    meta: Option<boolean>;
    type: Option<"og">;
    title: Option<string>;
    description: Option<string>;
    src: Option<string>;
    sig: Option<string>;
    exp: Option<number>;
};
export type OptionName = keyof typeof OPTIONS;
export type Options = {
    [Name in OptionName]?: (typeof OPTIONS)[Name] extends Option<infer T> ? T : never;
};
