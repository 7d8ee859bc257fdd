import { BRIGHTEST, type Lights } from "../kernel/task.ts";
import { type Curve, solve, transpose, type Vector } from "./profile.ts";

const LEVELS = 256;
const TAG_TABLE = 128;
const TAG_ENTRY = 12;
/** sRGB's red, green and blue as XYZ under D50, the white of all profiles. */
const SRGB_PRIMARIES: [Vector, Vector, Vector] = [
  [0.43607, 0.22249, 0.01392],
  [0.38515, 0.71687, 0.09708],
  [0.14307, 0.06061, 0.7141],
];
/** For each kind of parametric curve, how many numbers it has. */
const PARAMETER_COUNTS = [1, 3, 4, 5, 7];

/** What a profile of three curves and a matrix does, such as Display P3 or Adobe RGB. Nothing for any other. */
export function lightsOf(profile: Buffer): Lights | undefined {
  try {
    const tags = tagsOf(profile);
    // Tables in a profile win over its matrix.
    if ([...tags.keys()].some((name) => /^(A2B|D2B)/.test(name))) return undefined;
    const lights = new Int32Array(3 * LEVELS * 4);
    for (const [channel, letter] of ["r", "g", "b"].entries()) {
      const [colourant, response] = [tags.get(`${letter}XYZ`), tags.get(`${letter}TRC`)];
      const curve = response && curveOf(response);
      if (!colourant || !curve) return undefined;
      const primary = solve(transpose(SRGB_PRIMARIES), fixedNumbers(colourant, 8, 3) as Vector);
      for (let level = 0; level < LEVELS; level++) {
        const light = BRIGHTEST * curve(level / (LEVELS - 1));
        lights.set(
          primary.map((share) => Math.round(share * light)),
          (channel * LEVELS + level) * 4,
        );
      }
    }
    return lights;
  } catch (error) {
    if (error instanceof RangeError) return undefined;
    throw error;
  }
}

function tagsOf(profile: Buffer): Map<string, Buffer> {
  const tags = new Map<string, Buffer>();
  for (let left = profile.readUInt32BE(TAG_TABLE), at = TAG_TABLE + 4; left > 0; left--, at += TAG_ENTRY) {
    const start = profile.readUInt32BE(at + 4);
    tags.set(profile.toString("latin1", at, at + 4), profile.subarray(start, start + profile.readUInt32BE(at + 8)));
  }
  return tags;
}

function curveOf(tag: Buffer): Curve | undefined {
  const type = tag.toString("latin1", 0, 4);
  if (type === "para") return parametricCurve(tag);
  if (type !== "curv") return undefined;
  const count = tag.readUInt32BE(8);
  if (count < 2) return (value) => value ** (count ? tag.readUInt16BE(12) / 256 : 1);
  const point = (index: number): number => tag.readUInt16BE(12 + 2 * index) / 65535;
  return (value) => {
    const at = value * (count - 1);
    const below = point(Math.floor(at));
    return below + (point(Math.ceil(at)) - below) * (at % 1);
  };
}

/** The letters are those of the ICC's specification. */
function parametricCurve(tag: Buffer): Curve | undefined {
  const kind = tag.readUInt16BE(8);
  const count = PARAMETER_COUNTS[kind];
  if (!count) return undefined;
  const [g = 1, a = 1, b = 0, c = 0, d = 0, e = 0, f = 0] = fixedNumbers(tag, 12, count);
  const power = (value: number): number => Math.max(a * value + b, 0) ** g;
  return kind < 3 ? (value) => power(value) + c : (value) => (value >= d ? power(value) + e : c * value + f);
}

function fixedNumbers(tag: Buffer, start: number, count: number): number[] {
  return Array.from({ length: count }, (_, index) => tag.readInt32BE(start + 4 * index) / 65536);
}
