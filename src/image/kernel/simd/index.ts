// What the kernel exports. Objects cross to TypeScript as their addresses; `../worker/instance.ts` has the same list.
import { BLOCK_SIDE } from "./blocks";
import { CodedData } from "./coded-data";
import type { Filter } from "./filter";
import { ForwardDct } from "./forward-dct";
import { InverseDct } from "./inverse-dct";
import { JpegDecoder } from "./jpeg-decoder";
import { JpegEncoder } from "./jpeg-encoder";
import type { Plane } from "./plane";
import { Resizer } from "./resizer";
import { StripeFinder } from "./stripes";

export { mergeRows, premultiply, splitRow, unpremultiply } from "./channels";
export { convertColours, halved, rgbToYcbcr, ycbcrToRgb } from "./colour";
export { makeFilter } from "./filter";
export { makeHuffmanTable } from "./huffman";
export { allocate, freeAll, reserve } from "./memory";
export { oriented, packRows } from "./plane";
export { writeScan } from "./write-bits";

export function makeResizer(across: Filter, down: Filter): Resizer {
  return new Resizer(across, down);
}

export function pushRows(resizer: Resizer, rows: usize, stride: usize, count: i32): void {
  resizer.push(rows, stride, count);
}

export function resultOf(resizer: Resizer): Plane {
  return resizer.result;
}

export function makeCodedData(length: usize, intervals: i32): CodedData {
  return new CodedData(length, intervals);
}

export function inputOf(data: CodedData): usize {
  return data.input;
}

export function unstuff(data: CodedData): bool {
  return data.unstuff();
}

export function makeDecoder(data: CodedData, across: i32, down: i32, interval: i32, blocksInMcu: i32): JpegDecoder {
  return new JpegDecoder(data, across, down, interval, blocksInMcu);
}

export function addDecodedComponent(
  decoder: JpegDecoder,
  across: i32,
  down: i32,
  side: i32,
  quantisers: usize,
  dcTable: usize,
  acTable: usize,
  resizer: Resizer,
): void {
  const stripes = side < BLOCK_SIDE ? new StripeFinder(side, quantisers) : null;
  decoder.add(across, down, new InverseDct(side, quantisers), dcTable, acTable, resizer, stripes);
}

export function decode(decoder: JpegDecoder): bool {
  return decoder.run();
}

/** The share of the picture in which scaled blocks lost fine stripes. */
export function stripedShare(decoder: JpegDecoder): f64 {
  return f64(decoder.striped) / decoder.searched;
}

export function makeEncoder(): JpegEncoder {
  return new JpegEncoder();
}

export function addEncodedComponent(encoder: JpegEncoder, plane: Plane, side: i32, quantisers: usize): void {
  encoder.add(plane, side, new ForwardDct(quantisers));
}

/** Gives the address of the symbols' counts. */
export function countSymbols(encoder: JpegEncoder): usize {
  encoder.run();
  return encoder.counts;
}
