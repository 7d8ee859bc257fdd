import { type OutputFormat } from "./formats.js";
import { type Colour, POSITIONS } from "./shapes.js";
/** Reads one kind of value from text. `allowed` completes "expected …" in errors. */
export interface Parser<T> {
    allowed: string;
    read(text: string): T | undefined;
}
export type PositionName = keyof typeof POSITIONS;
export declare function decimal(min: number, max: number): Parser<number>;
export declare const anyNumber: Parser<number>;
export declare function whole(min: number, max: number): Parser<number>;
/** A page's arithmetic gives fractions, which are rounded. */
export declare function pixels(min: number, max: number, round?: (x: number) => number): Parser<number>;
export declare function oneOf<const Name extends string>(names: readonly Name[]): Parser<Name>;
export declare function either<A, B>(first: Parser<A>, second: Parser<B>, allowed: string): Parser<A | B>;
/** Reads with one parser, and restates what it gave. */
export declare function mapped<A, B>(parser: Parser<A>, allowed: string, restate: (value: A, text: string) => B | undefined): Parser<B>;
export declare function where<T>(parser: Parser<T>, test: (value: T) => boolean, allowed: string): Parser<T>;
/** Several values with commas between. */
export declare function listOf<T>(item: Parser<T>, allowed?: string): Parser<T[]>;
/** Exactly one value for each parser. */
export declare function tuple<T extends unknown[]>(parsers: {
    [Index in keyof T]: Parser<T[Index]>;
}, separator: RegExp, allowed: string): Parser<T>;
export declare const flag: Parser<boolean>;
export declare const anyText: Parser<string>;
export declare const formatName: Parser<OutputFormat>;
export declare const anyFormatName: Parser<"aac" | "avif" | "flac" | "gif" | "hls" | "ico" | "jpeg" | "jxl" | "m4a" | "mp3" | "mp4" | "ogg" | "opus" | "png" | "tiff" | "wav" | "webm" | "webp">;
export declare const positionName: Parser<PositionName>;
export declare const colour: Parser<Colour>;
/** The client takes a colour as its text. */
export declare const colourText: Parser<string>;
