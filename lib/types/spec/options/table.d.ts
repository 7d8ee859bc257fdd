import type { Merged } from "../../merged.js";
import type { DerivedFields } from "../fields.js";
import type { Parser } from "../values.js";
import type { Option } from "./option.js";
/** Our query syntax. The parser, `Spec`, the manual, the client's types and the playground all follow from it. */
export declare const OPTION_GROUPS: {
    "Size and geometry": {
        size: Option<number | [number, number], false>;
        width: Option<number | "auto", false>;
        height: Option<number, false>;
        ar: Option<import("../aspect.js").AspectRatio, false>;
        dpr: Option<number, false>;
        fit: Option<"contain" | "cover" | "fill" | "inside" | "outside", false>;
        position: Option<"attention" | "bottom" | "bottom-left" | "bottom-right" | "center" | "entropy" | "face" | "left" | "right" | "top" | "top-left" | "top-right", false>;
        zoom: Option<number, true>;
        fp: Option<[number, number], false>;
        page: Option<number, true>;
        extract: Option<[number, number, number, number], false>;
        trim: Option<boolean, false>;
        rotate: Option<number, true>;
        flip: Option<boolean, true>;
        flop: Option<boolean, true>;
        enlarge: Option<boolean, true>;
        resize_algorithm: Option<"auto" | "bicubic" | "gaussian" | "lanczos3" | "nearest" | "thumbnail", false>;
    };
    "Colour and effects": {
        blur: Option<number, true>;
        sharpen: Option<number | boolean, false>;
        brightness: Option<number, true>;
        contrast: Option<number, true>;
        saturation: Option<number, true>;
        hue: Option<number, true>;
        gamma: Option<number, true>;
        grayscale: Option<boolean, true>;
        bw: Option<boolean, false>;
        negate: Option<boolean, true>;
        tint: Option<string, false>;
        pixelate: Option<number, false>;
    };
    "Corners and borders": {
        radius: Option<number | "max", false>;
        border: Option<number | [number, string], false>;
    };
    Output: {
        format: Option<"aac" | "auto" | "avif" | "flac" | "gif" | "hls" | "ico" | "jpeg" | "jxl" | "m4a" | "mp3" | "mp4" | "ogg" | "opus" | "png" | "tiff" | "wav" | "webm" | "webp", false>;
        quality: Option<number, true>;
        lossless: Option<boolean, true>;
        progressive: Option<boolean, true>;
        max_bytes: Option<number, false>;
        anim: Option<boolean, false>;
        background: Option<string, false>;
        flatten: Option<boolean, true>;
        keep: Option<("copyright" | "icc" | "none")[], false>;
    };
    "Watermarks and cards": {
        watermark: Option<string, true>;
        type: Option<"og", false>;
        title: Option<string, false>;
        description: Option<string, false>;
    };
    Video: {
        ss: Option<number, false>;
        player: Option<boolean, false>;
        hls: Option<string, false>;
    };
    "JSON answers": {
        metadata: Option<boolean, false>;
        colors: Option<boolean, false>;
        base64: Option<boolean, false>;
        thumbhash: Option<boolean, false>;
        exif: Option<boolean, false>;
        faces: Option<boolean, false>;
        meta: Option<boolean, false>;
    };
    "Presets, downloads and access": {
        preset: Option<string, false>;
        download: Option<string | boolean, false>;
        v: Option<string, false>;
        src: Option<string, false>;
        sig: Option<string, false>;
        exp: Option<number, false>;
    };
};
type Groups = typeof OPTION_GROUPS;
type Table = Merged<Groups[keyof Groups]>;
export type OptionName = keyof Table;
/** What a query says, under the options' full names. */
export type Options = {
    [Name in OptionName]?: Table[Name] extends Parser<infer T> ? T : never;
};
type FieldName = {
    [Name in OptionName]: Table[Name] extends {
        field?: true;
    } ? Name : never;
}[OptionName];
/** The fields of a `Spec` that are simply an option's value. */
export type OptionFields = Pick<Options, FieldName>;
export declare const OPTIONS: Table;
export declare const OPTION_ROWS: [OptionName, Option<unknown>][];
/** The part of a spec that each option settles by itself. */
export declare function fieldsOf(options: Options): OptionFields & DerivedFields;
export {};
