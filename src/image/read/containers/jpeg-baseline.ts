import {
  APP0,
  APP14,
  APP15,
  BITS_IN_SAMPLE,
  COMMENT,
  DHT,
  DQT,
  DRI,
  LONGEST_CODE,
  PAYLOAD,
  SOF_BASELINE,
  SOF_EXTENDED,
  SOS,
} from "../../jpeg-format.ts";
import type { BaselineJpeg, JpegComponent } from "../../kernel/task.ts";
import { frameOf, type Jpeg, type Segment, scanOf } from "./jpeg.ts";

const LARGEST_DC_SYMBOL = 11;
const MOST_BLOCKS_IN_MCU = 10;
const AC = 0x10;
const ADOBE_YCBCR = 1;

/**
 * A JPEG as the kernel takes it: 8-bit grey or YCbCr, in one Huffman-coded scan. Nothing for any other,
 * nor for one whose headers are out of the ordinary: libjpeg has the last word on those.
 */
export function baselineOf(jpeg: Jpeg): BaselineJpeg | undefined {
  const frame = frameOf(jpeg);
  const scan = jpeg.segments.at(-1);
  if (scan?.marker !== SOS || (frame?.marker !== SOF_BASELINE && frame?.marker !== SOF_EXTENDED)) return undefined;
  const tables = tablesOf(jpeg.segments.filter((segment) => segment !== frame && segment !== scan));
  const count = frame.bytes[9] ?? 0;
  const { components: ids, parametersAt } = scanOf(scan);
  const dataAt = parametersAt + 3;
  const wellFormed =
    frame.bytes.length === 10 + 3 * count && ids.length === count && scan.bytes.readUInt16BE(2) + 2 === dataAt;
  if (
    !tables ||
    frame.bytes[PAYLOAD] !== BITS_IN_SAMPLE ||
    dataAt >= scan.bytes.length ||
    !wellFormed ||
    !isGreyOrYcbcr(jpeg, ids)
  )
    return undefined;

  const huffmanTables: number[][] = [];
  const indexOf = (table: number[]): number =>
    huffmanTables.includes(table) ? huffmanTables.indexOf(table) : huffmanTables.push(table) - 1;
  const components: JpegComponent[] = [];
  for (const [index, scannedId] of ids.entries()) {
    const [id, sampling = 0, quantisersId = -1] = frame.bytes.subarray(10 + 3 * index);
    const chosen = scan.bytes[6 + 2 * index] ?? 0;
    const [dc, ac] = [tables.huffman.get(chosen >> 4), tables.huffman.get(AC | (chosen & 15))];
    const quantisers = tables.quantisers.get(quantisersId);
    const factors = [sampling >> 4, sampling & 15];
    if (id !== scannedId || !dc || !ac || !quantisers || !factors.every((factor) => [1, 2, 4].includes(factor)))
      return undefined;
    // A lone component has one block in each MCU, whatever its factors say.
    const [across = 1, down = 1] = count > 1 ? factors : [];
    components.push({ across, down, quantisers, dcTable: indexOf(dc), acTable: indexOf(ac) });
  }
  const [luma] = components as [JpegComponent];
  const blocks = components.reduce((sum, { across, down }) => sum + across * down, 0);
  if (blocks > MOST_BLOCKS_IN_MCU || components.some(({ across, down }) => across > luma.across || down > luma.down))
    return undefined;

  const size = { width: frame.bytes.readUInt16BE(7), height: frame.bytes.readUInt16BE(5) };
  return {
    ...size,
    components,
    huffmanTables,
    restartInterval: tables.restartInterval,
    data: scan.bytes.subarray(dataAt),
  };
}

/** Three components are RGB if an Adobe segment or their names say so. */
function isGreyOrYcbcr({ segments }: Jpeg, ids: number[]): boolean {
  const saysOther = ({ marker, bytes }: Segment): boolean =>
    marker === APP14 && bytes.toString("latin1", PAYLOAD, PAYLOAD + 5) === "Adobe" && bytes[15] !== ADOBE_YCBCR;
  if (ids.length === 1) return true;
  return (
    ids.length === 3 && new Set(ids).size === 3 && String.fromCharCode(...ids) !== "RGB" && !segments.some(saysOther)
  );
}

interface Tables {
  /** By class and number, as the file names them. */
  huffman: Map<number, number[]>;
  quantisers: Map<number, number[]>;
  restartInterval: number;
}

function tablesOf(segments: Segment[]): Tables | undefined {
  const tables: Tables = { huffman: new Map(), quantisers: new Map(), restartInterval: 0 };
  for (const { marker, bytes } of segments) {
    let sound = marker === COMMENT || (marker >= APP0 && marker <= APP15);
    if (marker === DHT) sound = readHuffmanTables(bytes, tables.huffman);
    if (marker === DQT) sound = readQuantisers(bytes, tables.quantisers);
    if (marker === DRI && bytes.length === PAYLOAD + 2)
      [sound, tables.restartInterval] = [true, bytes.readUInt16BE(PAYLOAD)];
    if (!sound) return undefined;
  }
  return tables;
}

function readHuffmanTables(bytes: Buffer, into: Tables["huffman"]): boolean {
  let at = PAYLOAD;
  while (at < bytes.length) {
    const name = bytes[at++] ?? 0;
    const counts = bytes.subarray(at, at + LONGEST_CODE);
    const symbolCount = counts.reduce((sum, codes) => sum + codes, 0);
    // The codes must leave some room: that of all ones is forbidden.
    const roomTaken = counts.reduce((sum, codes, index) => sum + codes / 2 ** (index + 1), 0);
    const table = bytes.subarray(at, at + LONGEST_CODE + symbolCount);
    const tooLargeForDc = name < AC && table.subarray(LONGEST_CODE).some((symbol) => symbol > LARGEST_DC_SYMBOL);
    if (name & ~(AC | 3) || symbolCount > 256 || roomTaken >= 1 || tooLargeForDc) return false;
    into.set(name, Array.from(table));
    at += LONGEST_CODE + symbolCount;
  }
  return at === bytes.length;
}

function readQuantisers(bytes: Buffer, into: Tables["quantisers"]): boolean {
  for (let at = PAYLOAD; at < bytes.length; ) {
    const name = bytes[at++] ?? 0;
    const width = (name >> 4) + 1;
    if (name & ~0x13 || at + 64 * width > bytes.length) return false;
    const quantisers = Array.from({ length: 64 }, (_, index) => bytes.readUIntBE(at + index * width, width));
    if (quantisers.includes(0)) return false;
    into.set(name & 3, quantisers);
    at += 64 * width;
  }
  return true;
}
