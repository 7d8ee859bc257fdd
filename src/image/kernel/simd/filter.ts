import { allocate, reserve } from "./memory";

/** The weights of one result add up to exactly this. */
const WEIGHT_SUM: f32 = 16384;
/** The bytes of two 16-bit weights. Samples are weighed two at a time, from an even one on. */
export const WEIGHT_PAIR: usize = 4;
export const CURVE_STEPS = 1024;

/** For each result along one axis: which samples it is made of, and their weights. */
export class Filter {
  /** The most pairs that a result takes. Each has room for that many, and the rest of its weights are zero. */
  pairs: i32 = 0;
  readonly weightBytes: usize;
  readonly weights: usize;
  readonly firstPairs: StaticArray<i32>;
  readonly lastPairs: StaticArray<i32>;
  lastSample: i32 = 0;
  /** Each result is one sample, from `firstSample` on. */
  copies: bool = false;
  firstSample: i32 = 0;

  constructor(
    readonly count: i32,
    mostSamples: i32,
  ) {
    const weightBytes = (mostSamples / 2 + 1) * WEIGHT_PAIR;
    this.weightBytes = weightBytes;
    this.weights = allocate(count * weightBytes);
    this.firstPairs = new StaticArray<i32>(count);
    this.lastPairs = new StaticArray<i32>(count);
  }
}

/**
 * Result `n` covers the samples from `start + n * step` to `start + (n + 1) * step`. Samples outside `first` to `last`
 * repeat the edge. `curve` holds the filter's shape from 0 to `radius`, as CURVE_STEPS floats to the unit.
 */
export function makeFilter(
  curve: usize,
  radius: f64,
  start: f64,
  step: f64,
  count: i32,
  first: i32,
  last: i32,
): Filter {
  const copies = step === 1 && start === floor(start) && start >= first && start + count <= last + 1;
  const width = max(step, 1);
  const reach = copies ? 0.5 : radius * width;
  const mostSamples = i32(2 * reach) + 1;
  const filter = new Filter(count, mostSamples);
  const running = reserve(mostSamples * sizeof<f32>());
  const curveStep = f32(CURVE_STEPS / width);

  for (let result = 0; result < count; result++) {
    const centre = start + (result + 0.5) * step - 0.5;
    const from = i32(floor(centre - reach)) + 1;
    const samples = min(i32(ceil(centre + reach)) - from, mostSamples);
    let total: f32 = 0;
    let distance = f32(from - centre) * curveStep;
    for (let index = 0; index < samples; index++, distance += curveStep) {
      total += load<f32>(curve + rounded(abs(distance)) * sizeof<f32>());
      store<f32>(running + index * sizeof<f32>(), total);
    }

    const firstSample = min(max(from, first), last);
    const lastSample = min(max(from + samples - 1, first), last);
    const weights = filter.weights + result * filter.weightBytes - (firstSample & ~1) * sizeof<i16>();
    // Rounding the running total, not each weight, keeps the sum exact.
    const scale = WEIGHT_SUM / total;
    let given = 0;
    for (let index = 0; index < samples; index++) {
      const due = rounded(load<f32>(running + index * sizeof<f32>()) * scale);
      const at = weights + min(max(from + index, first), last) * sizeof<i16>();
      store<i16>(at, load<i16>(at) + due - given);
      given = due;
    }

    filter.firstPairs[result] = firstSample >> 1;
    filter.lastPairs[result] = lastSample >> 1;
    filter.pairs = max(filter.pairs, (lastSample >> 1) - (firstSample >> 1) + 1);
    if (result === 0) filter.firstSample = firstSample;
    filter.lastSample = lastSample;
  }
  filter.copies = copies;
  return filter;
}

/** Adding this pushes a float's fraction out of its bits. A conversion would check its range, which costs far more. */
const ROUNDER: f32 = 1.5 * 2 ** 23;

// @inline
function rounded(value: f32): i32 {
  return reinterpret<i32>(value + ROUNDER) - reinterpret<i32>(ROUNDER);
}
