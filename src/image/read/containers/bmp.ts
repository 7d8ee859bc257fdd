import type { Size } from "../../../spec/shapes.ts";

export const OS2_HEADER = 12;
export const RUN_LENGTH_CODINGS = [1, 2];

export function bmpHeader(file: Buffer): Size & { bits: number } {
  if (file.readUInt32LE(14) === OS2_HEADER) {
    return { width: file.readUInt16LE(18), height: file.readUInt16LE(20), bits: file.readUInt16LE(24) };
  }
  return { width: file.readInt32LE(18), height: Math.abs(file.readInt32LE(22)), bits: file.readUInt16LE(28) };
}

/** Only for run-length coding: the decoders notice when plain rows are missing. */
export function isBmpCutShort(file: Buffer): boolean {
  if (file.readUInt32LE(14) === OS2_HEADER || !RUN_LENGTH_CODINGS.includes(file.readUInt32LE(30))) return false;
  return file.readUInt32LE(10) + file.readUInt32LE(34) > file.length;
}
