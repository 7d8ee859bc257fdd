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

/** A profile for a gamma and primaries as a PNG gives them. None where the pixels are sRGB. */
export function profileOfGamma(gamma: number, primaries: Chromaticities = SRGB): Buffer | undefined {
  const usualPrimaries = primaries.every((value, index) => Math.abs(value - (SRGB[index] ?? 0)) < 0.002);
  if (usualPrimaries && Math.abs(gamma * 2.2 - 1) < 0.05) return undefined;
  return buildProfile(primaries, (value) => value ** (1 / gamma));
}

function srgbCurve(value: number): number {
  return value <= 0.04045 ? value / 12.92 : ((value + 0.055) / 1.055) ** 2.4;
}
