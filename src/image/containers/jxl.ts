import { damaged } from "../../errors.ts";
import type { Size } from "../spec.ts";
import { boxNamed } from "./boxes.ts";

export interface JxlHeader extends Size {
  animated: boolean;
}

const ASPECT_RATIOS = [1, 12 / 10, 4 / 3, 3 / 2, 16 / 9, 5 / 4, 2];

/** Reads the upright size from the codestream header (ISO/IEC 18181-1), so that limits apply before decoding. */
export function jxlHeader(file: Buffer): JxlHeader {
  const stream = file[0] === 0xff ? file : (boxNamed(file, "jxlc") ?? boxNamed(file, "jxlp")?.subarray(4));
  if (!stream) throw damaged("the JPEG XL file has no picture");

  let position = 16;
  const bits = (count: number): number => {
    let value = 0;
    for (let bit = 0; bit < count; bit++, position++) {
      value += ((stream.readUInt8(position >> 3) >> (position & 7)) & 1) * 2 ** bit;
    }
    return value;
  };
  const size = (): Size => {
    const small = bits(1) === 1;
    const side = (): number => (small ? (bits(5) + 1) * 8 : bits([9, 13, 18, 30][bits(2)] ?? 0) + 1);
    const height = side();
    const ratio = ASPECT_RATIOS[bits(3) - 1];
    return { width: ratio ? Math.floor(height * ratio + 1e-9) : side(), height };
  };

  const { width, height } = size();
  const hasExtraFields = bits(1) === 0 && bits(1) === 1;
  if (!hasExtraFields) return { width, height, animated: false };
  const sideways = bits(3) >= 4;
  if (bits(1)) size();
  const hasPreview = bits(1) === 1;
  const animated = !hasPreview && bits(1) === 1;
  return sideways ? { width: height, height: width, animated } : { width, height, animated };
}
