import { free } from "../buffers.ts";
import type { Pixels } from "../pixels.ts";
import { srgbOfLight } from "../srgb-curve.ts";
import type { Sharp } from "../vips.ts";
import type { Curve } from "./profile.ts";

/** The colour codes of ITU-T H.273. */
export interface ColourCodes {
  primaries: number;
  transfer: number;
}

/** From a coded value to nits, by transfer code: PQ and HLG. */
const TO_NITS: Record<number, Curve> = { 16: pqNits, 18: hlgNits };
/** From linear light in BT.2020 and Display P3 to linear sRGB, by primaries code. */
const TO_SRGB: Record<number, number[]> = {
  9: [1.6605, -0.5876, -0.0728, -0.1246, 1.1329, -0.0083, -0.0182, -0.1006, 1.1187],
  12: [1.2249, -0.2249, 0, -0.0421, 1.0421, 0, -0.0196, -0.0786, 1.0983],
};
const REFERENCE_WHITE_NITS = 203;
const PEAK = 1000 / REFERENCE_WHITE_NITS;
const KNEE = 0.5;
const STEPS = 4096;
const PIXELS_BETWEEN_PAUSES = 200_000;

export function isHdr({ transfer }: ColourCodes): boolean {
  return transfer in TO_NITS;
}

/** Runs a pipeline of HDR pixels at 16 bits, and maps the result to sRGB. libvips would show the coded values, which look grey. */
export async function toneMapped(pipeline: Sharp, codes: ColourCodes): Promise<Pixels> {
  const raw = await pipeline.toColourspace("rgb16").raw({ depth: "ushort" }).toBuffer({ resolveWithObject: true });
  const { width, height, channels } = raw.info;
  const coded = new Uint16Array(raw.data.buffer, raw.data.byteOffset, raw.data.length / 2);
  const toNits = TO_NITS[codes.transfer] ?? pqNits;
  const light = Float32Array.from({ length: STEPS }, (_, step) => toNits(step / (STEPS - 1)) / REFERENCE_WHITE_NITS);
  const srgb = Uint8Array.from({ length: STEPS }, (_, step) => Math.round(255 * srgbOfLight(step / (STEPS - 1))));
  const [rr = 1, rg = 0, rb = 0, gr = 0, gg = 1, gb = 0, br = 0, bg = 0, bb = 1] = TO_SRGB[codes.primaries] ?? [];
  const lightAt = (at: number): number => light[(coded[at] ?? 0) >> 4] ?? 0;

  const data = Buffer.allocUnsafe(coded.length);
  for (let pixel = 0, at = 0; at < coded.length; pixel++, at += channels) {
    // This runs on the main thread, which has other requests to answer.
    if (pixel % PIXELS_BETWEEN_PAUSES === 0) await new Promise(setImmediate);
    const [r, g, b] = [lightAt(at), lightAt(at + 1), lightAt(at + 2)];
    const red = Math.max(rr * r + rg * g + rb * b, 0);
    const green = Math.max(gr * r + gg * g + gb * b, 0);
    const blue = Math.max(br * r + bg * g + bb * b, 0);
    // One factor for all three keeps the hue and the saturation.
    const brightest = Math.max(red, green, blue);
    const factor = (STEPS - 1) * (brightest > KNEE ? rolledOff(brightest) / brightest : 1);
    data[at] = srgb[Math.round(red * factor)] ?? 255;
    data[at + 1] = srgb[Math.round(green * factor)] ?? 255;
    data[at + 2] = srgb[Math.round(blue * factor)] ?? 255;
    if (channels === 4) data[at + 3] = (coded[at + 3] ?? 0) >> 8;
  }
  free(raw.data);
  return { data, width, height, channels: channels as 3 | 4 };
}

/** Reinhard's curve above the knee, reaching white at the peak. */
function rolledOff(light: number): number {
  const [over, peak] = [(light - KNEE) / (1 - KNEE), (PEAK - KNEE) / (1 - KNEE)];
  return Math.min(KNEE + ((1 - KNEE) * over * (1 + over / peak ** 2)) / (1 + over), 1);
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
