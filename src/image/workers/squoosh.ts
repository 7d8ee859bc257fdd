import type { RgbaImage } from "./messages.ts";

interface JxlCodec {
  defaultEncoderOptions: Record<string, unknown>;
  dec(): Promise<{ decode(file: Uint8Array): RgbaImage | null }>;
  enc(): Promise<{ encode(data: Uint8Array, width: number, height: number, options: object): Uint8Array | null }>;
}

/** The only use of the unmaintained @squoosh/lib. Call it in a Worker: it changes globals. */
function jxlCodec(): JxlCodec {
  // With `fetch` present, its loader tries to fetch the wasm file's path as a URL.
  Object.assign(globalThis, { fetch: undefined });
  return (require("@squoosh/lib") as { encoders: { jxl: JxlCodec } }).encoders.jxl;
}

export async function decodeJxl(file: Uint8Array): Promise<RgbaImage> {
  const image = (await jxlCodec().dec()).decode(file);
  if (!image) throw new Error("the JPEG XL data is incomplete or invalid");
  return image;
}

export async function encodeJxl(
  { data, width, height }: RgbaImage,
  quality: number,
  effort: number,
): Promise<Uint8Array> {
  const codec = jxlCodec();
  const file = (await codec.enc()).encode(data, width, height, { ...codec.defaultEncoderOptions, quality, effort });
  if (!file) throw new Error("the JPEG XL encoder gave no result");
  return file;
}
