import { serveTasks } from "../worker-pool.ts";
import type { CodecReply, CodecTask, RgbaImage } from "./messages.ts";
import { decodeJxl, encodeJxl } from "./squoosh.ts";

interface HeicImage {
  width: number;
  height: number;
  decode(): Promise<{ data: Uint8ClampedArray }>;
}

interface HeicDecode {
  all(input: { buffer: Uint8Array }): Promise<HeicImage[] & { dispose(): void }>;
}

// The codecs print their complaints, which would break up the JSON log.
for (const method of ["log", "warn", "error"] as const) console[method] = (): void => {};

serveTasks<CodecTask>(
  () =>
    async (task): Promise<CodecReply> => ({ data: await perform(task) }),
);

async function perform(task: CodecTask): Promise<Uint8Array> {
  if (task.task === "encode") return encodeJxl(task.image, task.quality, task.effort);
  const image = await { jxl: decodeJxl, heic: decodeHeic, bmp: decodeBmp }[task.type](
    task.file,
    task.width,
    task.height,
  );
  if (image.width !== task.width || image.height !== task.height)
    throw new Error("its size is not what its header says");
  return withoutOpaqueAlpha(image.data);
}

async function decodeHeic(file: Uint8Array, width: number, height: number): Promise<RgbaImage> {
  const { all } = require("heic-decode") as HeicDecode;
  const images = await all({ buffer: file });
  try {
    // Only the main picture's size has been checked against the limits.
    const main = images.find((image) => image.width === width && image.height === height);
    if (!main) throw new Error("its main picture is missing");
    const { data } = await main.decode();
    return { width, height, data: new Uint8Array(data.buffer) };
  } finally {
    images.dispose();
  }
}

async function decodeBmp(file: Uint8Array): Promise<RgbaImage> {
  const { decode } = await import("bmp-ts");
  // The pixel limit has been checked already.
  const { data, width, height } = decode(Buffer.from(file), { toRGBA: true, maxResolutionInMP: Infinity });
  for (let alpha = 3; alpha < data.length; alpha += 4) data[alpha] = 255;
  return { data, width, height };
}

function withoutOpaqueAlpha(rgba: Uint8Array): Uint8Array {
  const rgb = new Uint8Array((rgba.length / 4) * 3);
  for (let from = 0, to = 0; from < rgba.length; from += 4, to += 3) {
    if (rgba[from + 3] !== 255) return new Uint8Array(rgba);
    rgb[to] = rgba[from] as number;
    rgb[to + 1] = rgba[from + 1] as number;
    rgb[to + 2] = rgba[from + 2] as number;
  }
  return rgb;
}
