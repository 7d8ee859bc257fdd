import { type Colour, POSITIONS } from "../image/spec.js";
/** Reads one kind of value from text. `allowed` completes "expected …" in errors. */
export interface Reader<T> {
    allowed: string;
    read(text: string): T | undefined;
}
export type PositionName = keyof typeof POSITIONS;
export declare function decimal(min: number, max: number): Reader<number>;
export declare function whole(min: number, max: number): Reader<number>;
export declare function oneOf<const Name extends string>(names: readonly Name[]): Reader<Name>;
export declare function either<A, B>(first: Reader<A>, second: Reader<B>, allowed: string): Reader<A | B>;
/** Several values with commas between. */
export declare function listOf<T>(item: Reader<T>, allowed?: string): Reader<T[]>;
/** Exactly one value for each reader. */
export declare function tuple<T extends number[]>(readers: {
    [Index in keyof T]: Reader<number>;
}, separator: RegExp, allowed: string): Reader<T>;
export declare const flag: Reader<boolean>;
export declare const anyText: Reader<string>;
export declare const positionName: Reader<PositionName>;
export declare const colour: Reader<Colour>;
