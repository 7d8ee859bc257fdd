import { hexColour, type Pixels } from "../pixels.ts";

const PALETTE_SIZE = 6;

interface Tally {
  weight: number;
  sums: [number, number, number];
}

/** The commonest colours, most common first. Pixels count by their opacity. */
export function coloursOf({ data }: Pixels): { dominant: string; average: string; palette: string[] } {
  const all: Tally = { weight: 0, sums: [0, 0, 0] };
  const buckets = new Map<number, Tally>();
  for (let at = 0; at < data.length; at += 4) {
    const [red = 0, green = 0, blue = 0, alpha = 0] = data.subarray(at, at + 4);
    if (alpha === 0) continue;
    const key = ((red >> 5) << 6) | ((green >> 5) << 3) | (blue >> 5);
    const bucket: Tally = buckets.get(key) ?? { weight: 0, sums: [0, 0, 0] };
    buckets.set(key, bucket);
    for (const tally of [all, bucket]) {
      tally.weight += alpha;
      tally.sums[0] += red * alpha;
      tally.sums[1] += green * alpha;
      tally.sums[2] += blue * alpha;
    }
  }
  const mean = ({ weight, sums }: Tally): string => hexColour(sums.map((sum) => Math.round(sum / (weight || 1))));
  const palette = [...buckets.values()]
    .sort((a, b) => b.weight - a.weight)
    .slice(0, PALETTE_SIZE)
    .map(mean);
  return { dominant: palette[0] ?? mean(all), average: mean(all), palette };
}
