import { LRUCache } from "lru-cache";
import { open, type Pixels, toPixels } from "../pixels.ts";

const LEVELS = [0, 12, 40, 90, 150, 210, 255];

/** Tells sRGB profiles, which most photos carry in one of many spellings, from those worth converting. */
export class SrgbProfiles {
  private readonly verdicts = new LRUCache<bigint, boolean>({ max: 256 });

  async includes(profile: Buffer): Promise<boolean> {
    const key = Bun.hash.xxHash64(profile);
    const verdict = this.verdicts.get(key) ?? (await leavesColoursAlone(profile));
    this.verdicts.set(key, verdict);
    return verdict;
  }
}

async function leavesColoursAlone(profile: Buffer): Promise<boolean> {
  const data = Buffer.from(LEVELS.flatMap((r) => LEVELS.flatMap((g) => LEVELS.flatMap((b) => [r, g, b]))));
  const chart: Pixels = { data, width: data.length / 3, height: 1, channels: 3 };
  const converted = await toPixels(open(chart, profile));
  // Spellings of sRGB differ by rounding, which shows most in the dark channel of a pure colour.
  const errors = Array.from(data, (value, index) => Math.abs(value - (converted.data[index] ?? 0)));
  return Math.max(...errors) <= 4 && errors.reduce((sum, error) => sum + error) / errors.length < 0.5;
}
