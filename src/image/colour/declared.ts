import type { Chunk } from "../containers/png.ts";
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
  16: (value) => toneMap(pqNits(value)),
  18: (value) => toneMap(hlgNits(value)),
};

/** A profile for H.273 colour codes, which libvips ignores. None where they mean sRGB. */
export function profileOfCodes(primaries: number, transfer: number): Buffer | undefined {
  const [wide, curve] = [WIDE_PRIMARIES[primaries], OTHER_CURVES[transfer]];
  return wide || curve ? buildProfile(wide ?? SRGB, curve ?? srgbCurve) : undefined;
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

/** SMPTE ST 2084. */
function pqNits(value: number): number {
  const power = value ** (1 / 78.84375);
  return 10_000 * (Math.max(power - 0.8359375, 0) / (18.8515625 - 18.6875 * power)) ** (1 / 0.1593017578125);
}

/** ITU-R BT.2100 on a display of 1000 nits, with the system gamma applied to each channel. */
function hlgNits(value: number): number {
  const scene = value <= 0.5 ? (value * value) / 3 : (Math.exp((value - 0.55991073) / 0.17883277) + 0.28466892) / 12;
  return 1000 * scene ** 1.2;
}

/** Linear up to half of HDR's reference white; brighter light rolls off towards white instead of clipping. */
function toneMap(nits: number): number {
  const light = nits / 203;
  return light <= 0.5 ? light : 1 - 0.25 / light;
}
