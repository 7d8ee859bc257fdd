import { checkPartCount } from "./parts.ts";

/** The ISO base media boxes that AVIF, HEIC and JPEG XL files are made of. */
export interface Box {
  name: string;
  data: Buffer;
  /** It declares more bytes than there are. */
  cutShort: boolean;
}

export function boxesIn(bytes: Buffer): Box[] {
  const boxes: Box[] = [];
  for (let at = 0; at + 8 <= bytes.length; ) {
    const declared = bytes.readUInt32BE(at);
    const wide = declared === 1 && at + 16 <= bytes.length;
    const length = wide ? Number(bytes.readBigUInt64BE(at + 8)) : declared || bytes.length - at;
    if (length < 8) break;
    boxes.push({
      name: bytes.toString("latin1", at + 4, at + 8),
      data: bytes.subarray(at + (wide ? 16 : 8), at + length),
      cutShort: at + length > bytes.length,
    });
    checkPartCount(boxes.length);
    at += length;
  }
  return boxes;
}

export function boxNamed(bytes: Buffer | undefined, name: string): Buffer | undefined {
  return bytes && boxesIn(bytes).find((box) => box.name === name)?.data;
}
