import { clamp, type Size } from "../../../spec/shapes.ts";
import { BITS_IN_SAMPLE, DHT, DQT, EOI, SOF_BASELINE, SOI, SOS } from "../../jpeg-format.ts";
import { chromaStep } from "../../planes.ts";
import type { JpegTarget } from "../task.ts";
import { bestHuffmanTable, eachCode } from "./huffman-codes.ts";
import type { Address, Instance } from "./instance.ts";

// biome-ignore format: the example tables of the JPEG standard's annex K, in zigzag order
const QUANTISERS = [
  [
    16, 11, 12, 14, 12, 10, 16, 14, 13, 14, 18, 17, 16, 19, 24, 40, 26, 24, 22, 22, 24, 49, 35, 37, 29, 40, 58, 51, 61, 60, 57, 51,
    56, 55, 64, 72, 92, 78, 64, 68, 87, 69, 55, 56, 80, 109, 81, 87, 95, 98, 103, 104, 103, 62, 77, 113, 121, 112, 100, 120, 92, 101, 103, 99,
  ],
  [17, 18, 18, 24, 21, 24, 47, 26, 26, 47, 99, 66, 56, 66, ...new Array<number>(50).fill(99)],
];

const TABLE_SYMBOLS = 256;
const START_OF_IMAGE = [0xff, SOI];
const END_OF_IMAGE = [0xff, EOI];
const ALL_COEFFICIENTS = [0, 63, 0];

/** A baseline JPEG of Y, or of Y, Cb and Cr, with the best Huffman tables for it and no metadata. */
export function encodeJpeg(
  instance: Instance,
  planes: Address[],
  size: Size,
  { quality, chroma }: JpegTarget,
): Uint8Array {
  const { simd } = instance;
  const quantisers = QUANTISERS.slice(0, planes.length).map((table) => scaled(table, quality));
  const components = planes.map((plane, index) => ({
    plane,
    // A lone component has one block in each MCU.
    side: index === 0 && planes.length > 1 ? chromaStep(chroma) : 1,
    table: index ? 1 : 0,
  }));
  const encoder = simd.makeEncoder();
  for (const { plane, side, table } of components) {
    simd.addEncodedComponent(encoder, plane, side, instance.put(Uint8Array.from(quantisers[table] ?? [])));
  }
  const symbols = 2 * quantisers.length * TABLE_SYMBOLS;
  const countsAt = simd.countSymbols(encoder);
  const { tables, codes, bytes } = chooseCodes(new Uint32Array(simd.memory.buffer, countsAt, symbols));
  const scan = simd.reserve(2 * bytes);
  const scanLength = simd.writeScan(encoder, instance.put(codes), bytes, scan);

  const frame = components.flatMap(({ side, table }, index) => [index + 1, bothHalves(side, side), table]);
  const scanned = components.flatMap(({ table }, index) => [index + 1, bothHalves(table, table)]);
  const head = START_OF_IMAGE.concat(
    ...quantisers.map((table, index) => segment(DQT, [index], table)),
    segment(SOF_BASELINE, [BITS_IN_SAMPLE], twoBytes(size.height), twoBytes(size.width), [planes.length], frame),
    ...tables.map((table, index) => segment(DHT, [bothHalves(index & 1, index >> 1)], table)),
    segment(SOS, [planes.length], scanned, ALL_COEFFICIENTS),
  );
  const file = new Uint8Array(head.length + scanLength + END_OF_IMAGE.length);
  file.set(head);
  file.set(instance.bytesAt(scan, scanLength), head.length);
  file.set(END_OF_IMAGE, head.length + scanLength);
  return file;
}

/** libjpeg's scale, so that a quality means here what it means elsewhere. */
function scaled(table: number[], quality: number): number[] {
  const percent = quality < 50 ? Math.floor(5000 / quality) : 200 - 2 * quality;
  return table.map((quantiser) => clamp(Math.round((quantiser * percent) / 100), 1, 255));
}

/** The tables, their codes as `simd/write-bits.ts` takes them, and the size of the scan. */
function chooseCodes(counts: Uint32Array): { tables: number[][]; codes: Uint32Array; bytes: number } {
  const tables: number[][] = [];
  const codes = new Uint32Array(2 * counts.length);
  let bits = 0;
  for (let first = 0; first < counts.length; first += TABLE_SYMBOLS) {
    const table = bestHuffmanTable(counts.subarray(first, first + TABLE_SYMBOLS));
    tables.push(table);
    eachCode(table, (symbol, code, length) => {
      const valueBits = symbol & 15;
      codes[2 * (first + symbol)] = code << valueBits;
      codes[2 * (first + symbol) + 1] = length + valueBits;
      bits += (length + valueBits) * (counts[first + symbol] ?? 0);
    });
  }
  return { tables, codes, bytes: Math.ceil(bits / 8) };
}

function segment(marker: number, ...parts: number[][]): number[] {
  const length = parts.reduce((bytes, part) => bytes + part.length, 2);
  return [0xff, marker].concat(twoBytes(length), ...parts);
}

function twoBytes(value: number): number[] {
  return [value >> 8, value & 0xff];
}

function bothHalves(high: number, low: number): number {
  return (high << 4) | low;
}
