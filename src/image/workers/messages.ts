export interface RgbaImage {
  data: Uint8Array;
  width: number;
  height: number;
}

export type WorkerDecoded = "heic" | "jxl" | "bmp";

export type CodecTask =
  | { task: "decode"; type: WorkerDecoded; file: Uint8Array; width: number; height: number }
  | { task: "encode"; image: RgbaImage; quality: number; effort: number };

/** Decoded data has three channels where every pixel is opaque, and four otherwise. */
export interface CodecReply {
  data: Uint8Array;
}
