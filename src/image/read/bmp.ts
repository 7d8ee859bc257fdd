import { cutShort } from "../../errors.ts";
import { freeAfter } from "../buffers.ts";
import { open, type Pixels, toPixels } from "../pixels.ts";
import { bmpHeader, isBmpCutShort } from "./containers/bmp.ts";
import { costInWorker, type Decoding, decodeFile, decodeInWorker } from "./libvips.ts";
import { plainHeader, type Reader } from "./reader.ts";

const TRUE_COLOUR_BITS = 24;

export const bmpReader: Reader = {
  async open(file, tools) {
    if (isBmpCutShort(file)) throw cutShort();
    const { bits, ...size } = bmpHeader(file);
    const header = { ...plainHeader("bmp", size), graphic: true };
    return {
      header,
      cost: (request) => costInWorker(file, header, request, { bytesPerPixel: 14, msPerMegapixel: 60 }),
      decode(request) {
        const decoding = { header, request, tools };
        // Bun reads true-colour BMP natively, and no other.
        return bits >= TRUE_COLOUR_BITS ? decodeWithBun(file, decoding) : decodeInWorker("bmp", file, decoding);
      },
    };
  },
};

async function decodeWithBun(file: Buffer, decoding: Decoding): Promise<Pixels> {
  const { width, height } = decoding.header;
  const png = await new Bun.Image(file, { maxPixels: width * height }).png({ compressionLevel: 0 }).buffer();
  const pixels = await freeAfter(png, decodeFile(png, decoding));
  // Bun always adds an alpha channel.
  const { isOpaque } = await open(pixels).stats();
  return isOpaque ? freeAfter(pixels.data, toPixels(open(pixels).removeAlpha())) : pixels;
}
