import { checkPartCount } from "./parts.ts";

export interface Chunk {
  name: string;
  /** The chunk with its length, name and checksum. */
  whole: Buffer;
  data: Buffer;
}

export const SIGNATURE_BYTES = 8;
export const PICTURE_CHUNKS = ["IHDR", "PLTE", "tRNS", "gAMA", "cHRM", "sRGB", "IDAT", "IEND"];

export function pngChunks(file: Buffer): Chunk[] {
  const chunks: Chunk[] = [];
  for (let at = SIGNATURE_BYTES; at + 12 <= file.length && chunks.at(-1)?.name !== "IEND"; ) {
    const whole = file.subarray(at, at + 12 + file.readUInt32BE(at));
    chunks.push({ name: whole.toString("latin1", 4, 8), whole, data: whole.subarray(8, -4) });
    checkPartCount(chunks.length);
    at += whole.length;
  }
  return chunks;
}

export function stripPng(file: Buffer): Buffer {
  const kept = pngChunks(file).filter(({ name }) => PICTURE_CHUNKS.includes(name));
  return Buffer.concat([file.subarray(0, SIGNATURE_BYTES), ...kept.map(({ whole }) => whole)]);
}
