import { damaged } from "../../../errors.ts";
import type { Size } from "../../../spec/shapes.ts";
import { boxesIn, boxNamed } from "./boxes.ts";

export interface JxlHeader extends Size {
  animated: boolean;
  hdr: boolean;
}

const ASPECT_RATIOS = [1, 12 / 10, 4 / 3, 3 / 2, 16 / 9, 5 / 4, 2];
const HDR_TRANSFERS = [16, 18];
const [ALPHA, SPOT_COLOUR, COLOUR_FILTER] = [0, 2, 5];
const [GREY, XYB, CUSTOM] = [1, 2, 2];

/** The picture's own data, out of its container if it has one. */
export function jxlCodestream(file: Buffer): Buffer {
  if (file[0] === 0xff) return file;
  const parts = boxesIn(file).flatMap(({ name, data }) => (name === "jxlp" ? data.subarray(4) : []));
  const stream = boxNamed(file, "jxlc") ?? Buffer.concat(parts);
  if (stream.length === 0) throw damaged("the JPEG XL file has no picture");
  return stream;
}

export function jxlExif(file: Buffer): Buffer | undefined {
  const box = file[0] === 0xff ? undefined : boxNamed(file, "Exif");
  return box && Buffer.from(box.subarray(4 + box.readUInt32BE(0)));
}

/** Reads the codestream header (ISO/IEC 18181-1), so that limits apply before decoding. The size is the upright one. */
export function jxlHeader(file: Buffer): JxlHeader {
  const fields = new Fields(jxlCodestream(file));
  let size = fields.size();
  if (fields.flag()) return { ...size, animated: false, hdr: false };
  if (fields.flag()) {
    if (fields.bits(3) >= 4) size = { width: size.height, height: size.width };
    if (fields.flag()) fields.size();
    if (fields.flag()) fields.skipPreview();
    if (fields.flag()) return { ...size, animated: true, hdr: false };
  }
  fields.skipBitDepth();
  fields.flag();
  for (let count = fields.choice([0, 0], [1, 0], [2, 4], [1, 12]); count > 0; count--) fields.skipExtraChannel();
  fields.flag();
  return { ...size, animated: false, hdr: HDR_TRANSFERS.includes(fields.transfer() ?? 0) };
}

/** The header's fields, which are packed from the lowest bit up. */
class Fields {
  private position = 16;

  constructor(private readonly stream: Buffer) {}

  bits(count: number): number {
    let value = 0;
    for (let bit = 0; bit < count; bit++, this.position++) {
      value += ((this.stream.readUInt8(this.position >> 3) >> (this.position & 7)) & 1) * 2 ** bit;
    }
    return value;
  }

  flag(): boolean {
    return this.bits(1) === 1;
  }

  /** Two bits pick one of four forms, each a base and a number of further bits. */
  choice(...forms: [base: number, bits: number][]): number {
    const [base, count] = forms[this.bits(2)] ?? [0, 0];
    return base + this.bits(count);
  }

  size(): Size {
    const small = this.flag();
    const side = (): number => (small ? (this.bits(5) + 1) * 8 : this.choice([1, 9], [1, 13], [1, 18], [1, 30]));
    const height = side();
    const ratio = ASPECT_RATIOS[this.bits(3) - 1];
    return { width: ratio ? Math.floor(height * ratio + 1e-9) : side(), height };
  }

  skipPreview(): void {
    const small = this.flag();
    const side = (): number =>
      small ? this.choice([16, 0], [32, 0], [1, 5], [33, 9]) : this.choice([1, 6], [65, 8], [321, 10], [1345, 12]);
    side();
    if (this.bits(3) === 0) side();
  }

  skipBitDepth(): void {
    const float = this.flag();
    this.choice([0, 0], [0, 0], [0, 0], [1, 6]);
    if (float) this.bits(4);
  }

  skipExtraChannel(): void {
    if (this.flag()) return;
    const type = this.code();
    this.skipBitDepth();
    this.choice([0, 0], [3, 0], [4, 0], [1, 3]);
    const nameBytes = this.choice([0, 0], [0, 4], [16, 5], [48, 10]);
    this.position += 8 * nameBytes + (type === ALPHA ? 1 : type === SPOT_COLOUR ? 64 : 0);
    if (type === COLOUR_FILTER) this.choice([1, 0], [0, 2], [3, 4], [19, 8]);
  }

  /** The H.273 transfer code. None for the default colours, an ICC profile or a plain gamma. */
  transfer(): number | undefined {
    if (this.flag() || this.flag()) return undefined;
    const space = this.code();
    if (space === XYB) return undefined;
    if (this.code() === CUSTOM) this.skipCoordinates(2);
    if (space !== GREY && this.code() === CUSTOM) this.skipCoordinates(6);
    return this.flag() ? undefined : this.code();
  }

  private code(): number {
    return this.choice([0, 0], [1, 0], [2, 4], [18, 6]);
  }

  private skipCoordinates(count: number): void {
    for (let done = 0; done < count; done++) this.choice([0, 19], [0, 19], [0, 20], [0, 21]);
  }
}
