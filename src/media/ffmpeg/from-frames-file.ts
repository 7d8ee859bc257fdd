// Raw frames in Matroska, the plainest container that ffmpeg reads and that gives each frame a time of its own.
import { open } from "node:fs/promises";
import type { Film } from "../../image/film.ts";
import type { Size } from "../../spec/shapes.ts";

const IDS = {
  ...{ header: "1a45dfa3", docType: "4282", segment: "18538067", info: "1549a966", timestampScale: "2ad7b1" },
  ...{ tracks: "1654ae6b", track: "ae", number: "d7", type: "83", codec: "86", defaultDuration: "23e383" },
  ...{ video: "e0", width: "b0", height: "ba", pixelFormat: "2eb524" },
  ...{ cluster: "1f43b675", timestamp: "e7", block: "a3" },
};
const UNKNOWN_LENGTH = 0xff;
const NANOSECONDS_IN_MS = 1_000_000;
/** Track 1, at its cluster's own time, a keyframe. */
const BLOCK_HEAD = Buffer.of(0x81, 0, 0, 0x80);

export async function writeFrames({ size, delays, frames }: Film, path: string): Promise<void> {
  const shortest = delays.reduce((least, delay) => Math.min(least, delay));
  await using file = await open(path, "w");
  const add = async (time: number, pixels: Buffer): Promise<void> => {
    const block = Buffer.concat([start("block", BLOCK_HEAD.length + pixels.length), BLOCK_HEAD]);
    const head = Buffer.concat([whole("timestamp", time), block]);
    await file.writeFile(Buffer.concat([start("cluster", head.length + pixels.length), head]));
    await file.writeFile(pixels);
  };
  await file.writeFile(headOf(size, shortest));
  let [time, index] = [0, 0];
  for await (const pixels of frames) {
    const delay = delays[index++] as number;
    await add(time, pixels);
    time += delay;
    // Encoders and players give the last frame the track's usual time, so a longer one has to come again at the end.
    if (index === delays.length && delay > shortest) await add(time - shortest, pixels);
  }
}

function headOf({ width, height }: Size, frameMs: number): Buffer {
  const rgb24 = element("pixelFormat", Buffer.from("RGB\x18"));
  const track = [
    ...[whole("number", 1), whole("type", 1), element("codec", Buffer.from("V_UNCOMPRESSED"))],
    whole("defaultDuration", frameMs * NANOSECONDS_IN_MS),
    element("video", whole("width", width), whole("height", height), rgb24),
  ];
  return Buffer.concat([
    element("header", element("docType", Buffer.from("matroska"))),
    ...[Buffer.from(IDS.segment, "hex"), Buffer.of(UNKNOWN_LENGTH)],
    element("info", whole("timestampScale", NANOSECONDS_IN_MS)),
    element("tracks", element("track", ...track)),
  ]);
}

function element(name: keyof typeof IDS, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([start(name, body.length), body]);
}

function whole(name: keyof typeof IDS, value: number): Buffer {
  return element(name, bigEndian(value, 8));
}

/** A leading 1 says that a length has seven more bytes. */
function start(name: keyof typeof IDS, length: number): Buffer {
  return Buffer.concat([Buffer.from(`${IDS[name]}01`, "hex"), bigEndian(length, 7)]);
}

function bigEndian(value: number, bytes: number): Buffer {
  return Buffer.from(value.toString(16).padStart(2 * bytes, "0"), "hex");
}
