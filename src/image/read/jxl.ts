import { unconvertible } from "../../errors.ts";
import { type JxlHeader, jxlCodestream, jxlExif, jxlHeader } from "./containers/jxl.ts";
import { costInWorker, decodeInWorker } from "./libvips.ts";
import { plainHeader, type Reader } from "./reader.ts";

export const jxlReader: Reader = {
  partlyReadableKind(file) {
    const feature = undecodableFeature(jxlHeader(file));
    return feature && `an ${feature} JPEG XL`;
  },
  async open(file, tools) {
    const fields = jxlHeader(file);
    const feature = undecodableFeature(fields);
    if (feature) throw unconvertible(`An ${feature} JPEG XL`);
    const header = { ...plainHeader("jxl", fields), exif: jxlExif(file) };
    return {
      header,
      decode: (request) => decodeInWorker("jxl", file, { header, request, tools }),
      cost: (request) => costInWorker(file, header, request, { bytesPerPixel: 50, msPerMegapixel: 450 }),
      stripped: () => Buffer.from(jxlCodestream(file)),
    };
  },
};

/** The wasm decoder gives an animation's last frame, and HDR nearly black. */
function undecodableFeature({ animated, hdr }: JxlHeader): "animated" | "HDR" | undefined {
  if (animated) return "animated";
  return hdr ? "HDR" : undefined;
}
