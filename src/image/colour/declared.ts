import type { Chunk } from "../containers/png.ts";
import type { ColourCodes } from "./hdr.ts";
import { buildProfile, type Chromaticities, type Curve } from "./profile.ts";

const D65 = [0.3127, 0.329] as const;
const SRGB: Chromaticities = [0.64, 0.33, 0.3, 0.6, 0.15, 0.06, ...D65];

// The keys are the code points of ITU-T H.273.
const WIDE_PRIMARIES: Record<number, Chromaticities> = {
  9: [0.708, 0.292, 0.17, 0.797, 0.131, 0.046, ...D65],
  11: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, 0.314, 0.351],
  12: [0.68, 0.32, 0.265, 0.69, 0.15, 0.06, ...D65],
};
const OTHER_CURVES: Record<number, Curve> = {
  5: (value) => value ** 2.8,
  8: (value) => value,
};

/**
 * A profile for H.273 colour codes, which libvips ignores, and for grey in video range (16 to 235), which libheif
 * leaves unstretched. None where the pixels are sRGB.
 */
export function profileOfCodes(codes: ColourCodes | undefined, limitedGrey: boolean): Buffer | undefined {
  const wide = codes && WIDE_PRIMARIES[codes.primaries];
  const curve = (codes && OTHER_CURVES[codes.transfer]) ?? srgbCurve;
  if (limitedGrey) return buildProfile(SRGB, (value) => curve(Math.max(value * 255 - 16, 0) / 219));
  return wide || curve !== srgbCurve ? buildProfile(wide ?? SRGB, curve) : undefined;
}

/** A profile for a PNG's gamma and chromaticity chunks, which browsers obey and libvips ignores. */
export function profileOfPngGamma(chunks: Chunk[]): Buffer | undefined {
  const numbers = (name: string, count: number): number[] | undefined => {
    const data = chunks.find((chunk) => chunk.name === name)?.data;
    if (data?.length !== 4 * count) return undefined;
    return Array.from({ length: count }, (_, index) => data.readUInt32BE(4 * index) / 100_000);
  };
  const gamma = numbers("gAMA", 1)?.[0];
  if (!gamma || chunks.some(({ name }) => name === "sRGB")) return undefined;
  const points = numbers("cHRM", 8);
  // The chunk lists white first.
  const primaries = points ? ([...points.slice(2), ...points.slice(0, 2)] as unknown as Chromaticities) : SRGB;
  const usualPrimaries = primaries.every((value, index) => Math.abs(value - (SRGB[index] ?? 0)) < 0.002);
  if (usualPrimaries && Math.abs(gamma * 2.2 - 1) < 0.05) return undefined;
  return buildProfile(primaries, (value) => value ** (1 / gamma));
}

function srgbCurve(value: number): number {
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}
