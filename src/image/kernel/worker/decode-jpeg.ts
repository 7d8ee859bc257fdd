import type { BaselineJpeg, JpegComponent } from "../task.ts";
import type { Address, Instance } from "./instance.ts";
import type { Resizing } from "./resizing.ts";

const BLOCK_SIDE = 8;
/** A block is decoded to this many times the samples that the result needs, so that the filter has the last word. */
const MARGIN = 1.25;

/** Where this share of a picture has fine stripes, it is decoded again with next to no scaling. */
const STRIPED_SHARE = 0.08;
const FULL_MARGIN = 32;
/** Scaling the blocks of so small a picture would save less than a millisecond. */
const SMALL_PIXELS = 250_000;

export interface Resized {
  /** One for each plane, with its result. */
  resizers: Address[];
  striped?: boolean;
}

/** Nothing unless the scan holds exactly the picture's blocks. */
export function decodeJpeg(instance: Instance, jpeg: BaselineJpeg, resizing: Resizing): Resized | undefined {
  const { simd } = instance;
  const { components } = jpeg;
  const [luma] = components as [JpegComponent];
  const mcusAcross = Math.ceil(jpeg.width / (BLOCK_SIDE * luma.across));
  const mcusDown = Math.ceil(jpeg.height / (BLOCK_SIDE * luma.down));
  const interval = jpeg.restartInterval || mcusAcross * mcusDown;

  const data = simd.makeCodedData(jpeg.data.length, Math.ceil((mcusAcross * mcusDown) / interval));
  instance.bytesAt(simd.inputOf(data), jpeg.data.length).set(jpeg.data);
  if (!simd.unstuff(data)) return undefined;

  const tables = jpeg.huffmanTables.map((definition, index) => {
    const isAc = components.some(({ acTable }) => acTable === index);
    return simd.makeHuffmanTable(instance.put(Uint8Array.from(definition)), isAc);
  });
  const blocksInMcu = components.reduce((blocks, { across, down }) => blocks + across * down, 0);

  const decodeWith = (margin: number): Resized | undefined => {
    const decoder = simd.makeDecoder(data, mcusAcross, mcusDown, interval, blocksInMcu);
    const resizers = components.map(({ across, down, quantisers, dcTable, acTable }, index) => {
      const coded = { across: across / luma.across, down: down / luma.down };
      const wanted = resizing.density(index > 0);
      const share = Math.max(wanted.across / coded.across, wanted.down / coded.down);
      const side = Math.min(Math.ceil(BLOCK_SIDE * share * margin), BLOCK_SIDE);
      const density = { across: (coded.across * side) / BLOCK_SIDE, down: (coded.down * side) / BLOCK_SIDE };
      const resizer = resizing.resizerFor(density, index > 0);
      const [dc, ac] = [tables[dcTable], tables[acTable]] as [Address, Address];
      simd.addDecodedComponent(
        decoder,
        across,
        down,
        side,
        instance.put(Uint16Array.from(quantisers)),
        dc,
        ac,
        resizer,
      );
      return resizer;
    });
    return simd.decode(decoder) ? { resizers, striped: simd.stripedShare(decoder) >= STRIPED_SHARE } : undefined;
  };
  const quick = decodeWith(resizing.view.exact || jpeg.width * jpeg.height <= SMALL_PIXELS ? FULL_MARGIN : MARGIN);
  if (!quick?.striped) return quick;
  const full = decodeWith(FULL_MARGIN);
  return full && { ...full, striped: true };
}
