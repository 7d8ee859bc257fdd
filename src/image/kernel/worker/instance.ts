import type { Size } from "../../../spec/shapes.ts";

/** Of bytes or of an object, in the kernel's memory. */
export type Address = number;
type Flag = 0 | 1;

/** What `simd/index.ts` exports. Each function is described where it is written. */
export interface Exports {
  memory: WebAssembly.Memory;
  allocate(bytes: number): Address;
  reserve(bytes: number): Address;
  freeAll(): void;

  makeFilter(
    curve: Address,
    radius: number,
    start: number,
    step: number,
    count: number,
    first: number,
    last: number,
  ): Address;
  makeResizer(across: Address, down: Address): Address;
  pushRows(resizer: Address, rows: Address, stride: number, count: number): void;
  resultOf(resizer: Address): Address;
  oriented(plane: Address, transposed: boolean, flip: boolean, flop: boolean): Address;
  packRows(plane: Address, firstRow: number, rows: number, to: Address): void;

  splitRow(pixels: Address, width: number, channels: number, to: Address, step: number): void;
  mergeRows(
    red: Address,
    green: Address,
    blue: Address,
    alpha: Address,
    firstRow: number,
    rows: number,
    to: Address,
  ): void;
  premultiply(row: Address, width: number, step: number): void;
  unpremultiply(colour: Address, alpha: Address): void;
  ycbcrToRgb(luma: Address, blue: Address, red: Address): void;
  rgbToYcbcr(red: Address, green: Address, blue: Address): void;
  halved(plane: Address): Address;
  convertColours(
    red: Address,
    green: Address,
    blue: Address,
    lights: Address,
    levels: Address,
    brightest: number,
  ): void;

  makeCodedData(length: number, intervals: number): Address;
  inputOf(data: Address): Address;
  unstuff(data: Address): Flag;
  makeHuffmanTable(definition: Address, withSteps: boolean): Address;
  makeDecoder(data: Address, across: number, down: number, interval: number, blocksInMcu: number): Address;
  addDecodedComponent(
    decoder: Address,
    across: number,
    down: number,
    side: number,
    quantisers: Address,
    dcTable: Address,
    acTable: Address,
    resizer: Address,
  ): void;
  decode(decoder: Address): Flag;
  stripedShare(decoder: Address): number;

  makeEncoder(): Address;
  addEncodedComponent(encoder: Address, plane: Address, side: number, quantisers: Address): void;
  countSymbols(encoder: Address): Address;
  writeScan(encoder: Address, codes: Address, bytes: number, to: Address): number;
}

/** Pictures cross in strips of about this many bytes, which stay in the CPU's cache. */
const STRIP_BYTES = 32 * 1024;

/** The kernel with a memory of its own, and ways to copy into and out of that. */
export class Instance {
  readonly simd: Exports;

  constructor(module: WebAssembly.Module) {
    this.simd = new WebAssembly.Instance(module).exports as unknown as Exports;
  }

  /** Valid until the kernel next allocates. */
  bytesAt(address: Address, length: number): Uint8Array {
    return new Uint8Array(this.simd.memory.buffer, address, length);
  }

  /** Copies the values into new memory. */
  put({ buffer, byteOffset, byteLength }: ArrayBufferView): Address {
    const address = this.simd.reserve(byteLength);
    this.bytesAt(address, byteLength).set(new Uint8Array(buffer, byteOffset, byteLength));
    return address;
  }

  /** Copies rows in, strip by strip, for `read` to take. */
  copyRowsIn(data: Uint8Array, rowBytes: number, read: (strip: Address, rows: number) => void): void {
    const stripBytes = rowsInStrip(rowBytes) * rowBytes;
    const strip = this.simd.reserve(stripBytes);
    const room = this.bytesAt(strip, stripBytes);
    for (let at = 0; at < data.length; at += stripBytes) {
      const rows = data.subarray(at, at + stripBytes);
      room.set(rows);
      read(strip, rows.length / rowBytes);
    }
  }

  /** Copies out the rows that `write` makes, strip by strip. The size is in bytes. */
  copyRowsOut(
    to: Uint8Array,
    { width, height }: Size,
    write: (firstRow: number, rows: number, strip: Address) => void,
  ): void {
    const mostRows = rowsInStrip(width);
    const strip = this.simd.reserve(mostRows * width);
    const room = this.bytesAt(strip, mostRows * width);
    for (let y = 0; y < height; y += mostRows) {
      const rows = Math.min(mostRows, height - y);
      write(y, rows, strip);
      to.set(rows === mostRows ? room : room.subarray(0, rows * width), y * width);
    }
  }
}

export function rowsInStrip(rowBytes: number): number {
  return 2 * Math.ceil(STRIP_BYTES / rowBytes / 2);
}
