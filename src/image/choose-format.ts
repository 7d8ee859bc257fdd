import { ProxyError } from "../errors.ts";
import type { OutputFormat } from "../spec/formats.ts";
import type { Size } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import type { Header } from "./probe.ts";

interface Abilities {
  name: string;
  longestSide: number;
  mostPixels?: number;
  alpha: boolean;
  animation: boolean;
}

const ABILITIES: Record<OutputFormat, Abilities> = {
  jpeg: { name: "JPEG", longestSide: 65_500, alpha: false, animation: false },
  png: { name: "PNG", longestSide: Infinity, alpha: true, animation: false },
  webp: { name: "WebP", longestSide: 16_383, alpha: true, animation: true },
  avif: { name: "AVIF", longestSide: 16_384, alpha: true, animation: false },
  // The wasm encoder runs out of memory on larger pictures.
  jxl: { name: "JPEG XL", longestSide: 65_535, mostPixels: 9_000_000, alpha: true, animation: false },
  gif: { name: "GIF", longestSide: 65_535, alpha: true, animation: true },
  tiff: { name: "TIFF", longestSide: Infinity, alpha: true, animation: false },
};

/** The wasm encoder takes seconds for each megapixel, which nobody should wait for unasked. */
const QUICK_JXL_PIXELS = 2_000_000;

export interface Needs extends Size {
  alpha: boolean;
  animation: boolean;
}

export function canAnimate(format: OutputFormat): boolean {
  return ABILITIES[format].animation;
}

/** The asked format; else the first of the client's offers, the source's and the common ones that loses nothing. */
export function chooseFormat(spec: Spec, header: Header, needs: Needs, allowed: readonly OutputFormat[]): OutputFormat {
  const own = (["jpeg", "png", "gif", "webp", "avif", "jxl"] as const)
    .slice(0, spec.portable ? 3 : undefined)
    .filter((format) => format === header.type);
  const common: OutputFormat[] = header.type === "svg" ? ["png"] : ["jpeg", "png", "gif"];
  const offers = (spec.offers ?? []).filter(
    (format) => format !== "jxl" || needs.width * needs.height <= QUICK_JXL_PIXELS,
  );
  const candidates = spec.format
    ? [spec.format]
    : [...offers, ...own, ...common, ...allowed].filter((format) => allowed.includes(format));

  const holding = candidates.filter((format) => holds(ABILITIES[format], needs));
  const moving = holding.filter((format) => !needs.animation || canAnimate(format));
  const chosen = moving.find((format) => !needs.alpha || ABILITIES[format].alpha) ?? moving[0] ?? holding[0];
  if (chosen) return chosen;

  const { name, longestSide, mostPixels } = ABILITIES[candidates[0] ?? "jpeg"];
  const limit = `${longestSide} pixels a side${mostPixels ? ` and ${mostPixels} in all` : ""}`;
  throw new ProxyError("too_large", `${name} holds at most ${limit}; the result is ${needs.width}x${needs.height}`);
}

function holds({ longestSide, mostPixels = Infinity }: Abilities, { width, height }: Size): boolean {
  return Math.max(width, height) <= longestSide && width * height <= mostPixels;
}
