import { ProxyError } from "../../errors.ts";
import { OUTPUT_FORMATS, type OutputFormat } from "../../spec/formats.ts";
import type { Size } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Header } from "../header.ts";
import { keepsAnimation, WRITERS } from "./writers.ts";

export interface Needs extends Size {
  alpha: boolean;
  animation: boolean;
}

const COMMON: OutputFormat[] = ["jpeg", "png", "gif"];

/** The asked format; else the first of the client's offers, the source's and the common ones that loses nothing. */
export function chooseFormat(spec: Spec, header: Header, needs: Needs, allowed: readonly OutputFormat[]): OutputFormat {
  const candidates = spec.format
    ? [spec.format]
    : [...preferred(spec, header, needs), ...allowed].filter((format) => allowed.includes(format));
  const holding = candidates.filter((format) => holds(format, needs));
  const moving = holding.filter((format) => !needs.animation || keepsAnimation(format, header.type));
  const chosen = moving.find((format) => !needs.alpha || WRITERS[format].alpha) ?? moving[0] ?? holding[0];
  if (chosen) return chosen;
  if (!candidates[0]) throw new ProxyError("unsupported_format", "This server allows no format for pictures");
  throw tooLargeFor(candidates[0], needs);
}

/** Where the format is negotiated: all that this client is known to show, and that may be sent in place of the first. */
export function alsoAccepted({ format, offers, portable }: Spec, allowed: readonly OutputFormat[]): OutputFormat[] {
  if (format || !(offers || portable)) return [];
  return [...(offers ?? []), ...COMMON].filter((each) => allowed.includes(each));
}

export function checkHolds(format: OutputFormat, size: Size): void {
  if (!holds(format, size)) throw tooLargeFor(format, size);
}

function preferred({ offers = [], portable }: Spec, header: Header, { width, height }: Size): OutputFormat[] {
  const offered = offers.filter((format) => width * height <= (WRITERS[format].mostPixelsOffered ?? Infinity));
  const own = OUTPUT_FORMATS.filter((format) => {
    const { browsers } = WRITERS[format];
    return format === header.type && (portable ? browsers === "all" : browsers !== "none");
  });
  const common: OutputFormat[] = header.vectorSize ? ["png"] : COMMON;
  return [...offered, ...own, ...common];
}

export function holds(format: OutputFormat, { width, height }: Size): boolean {
  const { longestSide, mostPixels = Infinity } = WRITERS[format];
  return Math.max(width, height) <= longestSide && width * height <= mostPixels;
}

function tooLargeFor(format: OutputFormat, { width, height }: Size): ProxyError {
  const { name, longestSide, mostPixels } = WRITERS[format];
  const limit = `${longestSide} pixels a side${mostPixels ? ` and ${mostPixels} in all` : ""}`;
  return new ProxyError("too_large", `${name} holds at most ${limit}; the result is ${width}x${height}`);
}
