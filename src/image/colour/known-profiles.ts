import { LRUCache } from "lru-cache";
import { clamp } from "../../spec/shapes.ts";
import { BRIGHTEST, type Lights, srgbLevel } from "../kernel/task.ts";
import { open, type Pixels, toPixels } from "../pixels.ts";
import { lightsOf } from "./matrix-profile.ts";

const LEVELS = [0, 12, 40, 90, 150, 210, 255];

export interface ProfileFacts {
  /** Most photos carry sRGB, in one of many spellings, and that is not worth converting. */
  isSrgb: boolean;
  /** The profile as the kernel takes it, where that gives the colours that lcms gives. */
  lights?: Lights;
}

/** Tries each RGB profile once, on a chart of colours. */
export class KnownProfiles {
  private readonly known = new LRUCache<bigint, ProfileFacts>({ max: 256 });

  async factsOf(profile: Buffer): Promise<ProfileFacts> {
    const key = Bun.hash.xxHash64(profile);
    const facts = this.known.get(key) ?? (await tryOut(profile));
    this.known.set(key, facts);
    return facts;
  }
}

async function tryOut(profile: Buffer): Promise<ProfileFacts> {
  const data = Buffer.from(LEVELS.flatMap((r) => LEVELS.flatMap((g) => LEVELS.flatMap((b) => [r, g, b]))));
  const chart: Pixels = { data, width: data.length / 3, height: 1, channels: 3 };
  const converted = (await toPixels(open(chart, profile))).data;
  if (agree(data, converted)) return { isSrgb: true };
  const lights = lightsOf(profile);
  return { isSrgb: false, lights: lights && agree(inSrgb(data, lights), converted) ? lights : undefined };
}

/** The plain form of the kernel's `convertColours`. */
export function inSrgb(rgb: Uint8Array, lights: Lights): Uint8Array {
  return rgb.map((_, at) => {
    const channel = at % 3;
    const lightFrom = (source: number): number =>
      lights[(source * 256 + (rgb[at - channel + source] ?? 0)) * 4 + channel] ?? 0;
    return srgbLevel(clamp(lightFrom(0) + lightFrom(1) + lightFrom(2), 0, BRIGHTEST));
  });
}

/** Two ways to the same colours differ by rounding, which shows most in the dark channel of a pure colour. */
function agree(a: Uint8Array, b: Uint8Array): boolean {
  const errors = Array.from(a, (value, index) => Math.abs(value - (b[index] ?? 0)));
  return Math.max(...errors) <= 4 && errors.reduce((sum, error) => sum + error) / errors.length < 0.5;
}
