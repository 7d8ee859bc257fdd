import { OUTPUT_FORMATS, outputFormatNamed } from "../image/formats.ts";
import { FITS, KERNELS, MAX_BLUR, MAX_SIDE } from "../image/spec.ts";
import {
  anyText,
  colour,
  decimal,
  either,
  flag,
  listOf,
  oneOf,
  type Parser,
  positionName,
  tuple,
  whole,
} from "./values.ts";

export interface Option<T> extends Parser<T> {
  aliases?: string[];
  /** One of the Rust image-proxy's: an unusable value is ignored with a warning. */
  lenient?: boolean;
}

function option<T>(parser: Parser<T>, ...aliases: string[]): Option<T> {
  return { ...parser, aliases };
}

function lenient<T>(parser: Parser<T>, ...aliases: string[]): Option<T> {
  return { ...option(parser, ...aliases), lenient: true };
}

function where<T>(parser: Parser<T>, test: (value: T) => boolean, allowed: string): Parser<T> {
  return {
    allowed,
    read: (text): T | undefined => {
      const value = parser.read(text);
      return value !== undefined && test(value) ? value : undefined;
    },
  };
}

const side = whole(0, MAX_SIDE);
const offset = whole(0, 10_000_000);
const length = whole(1, 10_000_000);
const share = decimal(0, 1);
const factor = decimal(0, 10);
const formatName = { allowed: `one of ${OUTPUT_FORMATS.join(", ")}`, read: outputFormatNamed };

/** Our query syntax, for the server and the client alike. */
export const OPTIONS = {
  size: lenient(either(whole(1, 2 ** 32 - 1), tuple<[number, number]>([side, side], /x/i, ""), "N or WxH, in pixels")),
  format: lenient(either(formatName, oneOf(["auto"]), `${formatName.allowed}, auto`), "f"),
  dpr: lenient(decimal(1, 10)),
  resize_algorithm: lenient(oneOf(KERNELS)),
  bw: lenient(flag),

  width: option(either(side, oneOf(["auto"]), `${side.allowed}, or auto`), "w"),
  height: option(side, "h"),
  fit: option(oneOf(FITS)),
  position: option(
    either(positionName, oneOf(["entropy", "attention"]), `${positionName.allowed}, entropy, attention`),
    "p",
  ),
  fp: option(tuple<[number, number]>([share, share], /,/, "X,Y, each from 0 to 1")),
  extract: option(
    tuple<[number, number, number, number]>([offset, offset, length, length], /,/, "LEFT,TOP,WIDTH,HEIGHT in pixels"),
    "e",
  ),
  trim: option(flag),
  enlarge: option(flag),
  rotate: option(
    where(whole(-3600, 3600), (degrees) => degrees % 90 === 0, "a multiple of 90"),
    "r",
  ),
  flip: option(flag),
  flop: option(flag),

  blur: option(decimal(0, MAX_BLUR), "b"),
  sharpen: option(either(factor, flag, `${factor.allowed}, or no value`), "s"),
  grayscale: option(flag, "greyscale"),
  hue: option(decimal(-360, 360)),
  brightness: option(factor),
  saturation: option(factor),
  contrast: option(factor),
  gamma: option(decimal(0.1, 10)),
  background: option(
    where(anyText, (text) => colour.read(text) !== undefined, colour.allowed),
    "bg",
  ),
  flatten: option(flag),

  quality: option(whole(1, 100), "q"),
  lossless: option(flag),
  max_bytes: option(whole(1, 2 ** 31)),
  anim: option(flag),
  keep: option(listOf(oneOf(["none", "copyright", "icc"]), "none, copyright, icc, or a list of them")),

  preset: option(anyText),
  watermark: option(anyText),
  download: option(either(flag, anyText, "a file name, or no value")),
  v: option(anyText),

  metadata: option(flag),
  colors: option(flag),
  base64: option(flag),
  thumbhash: option(flag),
  exif: option(flag),
  meta: option(flag),

  type: option(oneOf(["og"])),
  title: option(anyText),
  description: option(anyText),
  src: option(anyText),
  sig: option(anyText),
  exp: option(whole(0, Number.MAX_SAFE_INTEGER)),
};

export type OptionName = keyof typeof OPTIONS;
export type Options = { [Name in OptionName]?: (typeof OPTIONS)[Name] extends Option<infer T> ? T : never };
