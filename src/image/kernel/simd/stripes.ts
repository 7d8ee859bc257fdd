import { COEFFICIENTS, placeOf } from "./blocks";
import { allocate, VECTOR } from "./memory";

/** A wave of about 25 levels gives a coefficient of this size, and could leave 3 levels of moire. */
const STRONG: i16 = 64;
/** Stripes put their weight in a few coefficients. Leaves and gravel spread it over many. */
const MOST_SPREAD: i16 = 10;

// For each coefficient, two vectors: its quantiser, and all ones if a scaled transform drops it.
const DROPPED: usize = VECTOR;
const RULE_BYTES: usize = 2 * VECTOR;

/** Fine stripes turn into waves when blocks are scaled one by one. This tells the groups that hold some. */
export class StripeFinder {
  private readonly rules: usize = allocate(COEFFICIENTS * RULE_BYTES);

  constructor(side: i32, quantisers: usize) {
    for (let index = 1; index < COEFFICIENTS; index++) {
      const place = placeOf(index);
      const rule = this.rules + index * RULE_BYTES;
      v128.store(rule, i16x8.splat(load<i16>(quantisers + 2 * index)));
      v128.store(rule, i16x8.splat(max(place >> 3, place & 7) >= side ? -1 : 0), DROPPED);
    }
  }

  /** Whether each of the eight blocks would lose a strong wave that stands out. */
  finds(group: usize): bool {
    let total = i16x8.splat(0);
    let strongest = total;
    let strongestDropped = total;
    for (let index = 1, rule = this.rules + RULE_BYTES; index < COEFFICIENTS; index++, rule += RULE_BYTES) {
      const strength = i16x8.mul(i16x8.abs(v128.load(group + index * VECTOR)), v128.load(rule));
      total = i16x8.add_sat_s(total, strength);
      strongest = i16x8.max_s(strongest, strength);
      strongestDropped = i16x8.max_s(strongestDropped, v128.and(strength, v128.load(rule, DROPPED)));
    }
    const strong = i16x8.ge_s(strongestDropped, i16x8.splat(STRONG));
    return i16x8.all_true(v128.and(strong, i16x8.le_s(total, i16x8.mul(strongest, i16x8.splat(MOST_SPREAD)))));
  }
}
