import { DHT, SOF_PROGRESSIVE, SOS } from "../../jpeg-format.ts";
import { frameOf, hasRestarts, type Jpeg, type Segment, scanOf, writeJpeg } from "./jpeg.ts";

const LONGEST_RUN = 2 ** 15 - 1;

/**
 * At an eighth of its size a JPEG's brightness comes from each block's average alone, yet libjpeg decodes all the
 * detail first. This swaps a progressive file's brightness-detail scans for one empty scan: the pixels at that
 * size are the same, and most of the decoding is gone. Without the empty scan libjpeg would guess the detail.
 */
export function withoutLumaDetail(jpeg: Jpeg): Buffer | undefined {
  const frame = frameOf(jpeg);
  if (frame?.marker !== SOF_PROGRESSIVE || hasRestarts(jpeg)) return undefined;
  const header = frame.bytes;
  const luma = header[10] ?? 0;
  const sampling = Array.from({ length: header[9] ?? 0 }, (_, index) => header[11 + 3 * index] ?? 0);
  const [lumaSampling = 0, ...others] = sampling;
  if (others.some((other) => other >> 4 > lumaSampling >> 4 || (other & 15) > (lumaSampling & 15))) return undefined;

  const kept = jpeg.segments.filter((segment) => {
    if (segment.marker !== SOS) return true;
    const scan = scanOf(segment);
    return scan.firstCoefficient === 0 || scan.components[0] !== luma;
  });
  const blocks = Math.ceil(header.readUInt16BE(5) / 8) * Math.ceil(header.readUInt16BE(7) / 8);
  return writeJpeg([...kept, ...emptyScan(luma, blocks)]);
}

function emptyScan(component: number, blocks: number): Segment[] {
  // A table whose one code, the two bits 00, starts the longest run of empty blocks.
  const table = Buffer.from([0xff, DHT, 0, 20, 0x10, 0, 1, ...new Array<number>(14).fill(0), 0xe0]);
  const runs = Array.from({ length: Math.ceil(blocks / LONGEST_RUN) }, () => [0x3f, 0xff, 0x00]).flat();
  const scan = Buffer.from([0xff, SOS, 0, 8, 1, component, 0, 1, 63, 0, ...runs]);
  return [
    { marker: DHT, bytes: table },
    { marker: SOS, bytes: scan },
  ];
}
