// Clips whose every frame is known, and the frames and sound of a result.
import { addFile, tempFolder } from "./files.ts";
import { ALL_TYPES, ffmpegFile, fileOf, run } from "./media.ts";
import { decode, quadrants } from "./pictures.ts";
import { startProxy } from "./proxy.ts";

export const H264 = "-c:v libx264 -preset ultrafast -pix_fmt yuv420p";
const EXACTLY = "flags=accurate_rnd+full_chroma_int";

/** A server, and `add`, which gives the path of a new file on it. */
export async function startMediaProxy(settings = {}) {
  const root = tempFolder();
  const proxy = await startProxy({ ALLOWED_TYPES: ALL_TYPES, ROOT_PATH: root, ...settings });
  return { ...proxy, add: (bytes, extension) => `/${addFile(root, bytes, `.${extension}`)}` };
}

/** The input arguments for a second of the four colours. */
export async function quadrantsInput(width = 160, height = 96) {
  return `-loop 1 -r 5 -t 1 -i ${fileOf(await quadrants(width, height).png().toBuffer(), "in.png")}`;
}

export function toYuv(matrix, range = "tv") {
  return `scale=${EXACTLY}:out_color_matrix=${matrix}:out_range=${range}`;
}

/** The input arguments for 25 grey frames a second. `frameNumberOf` reads the number off each. */
export function countingInput(seconds) {
  const levels = "geq=lum='40+16*if(lt(X,32),mod(N,10),if(lt(X,64),mod(floor(N/10),10),floor(N/100)))':cb=128:cr=128";
  return `-f lavfi -i color=s=96x32:r=25:d=${seconds},${levels}`;
}

export function frameNumberOf(image) {
  const digit = (place) => Math.round(((image.at((place + 0.5) / 3, 0.5)[1] * 219) / 255 - 24) / 16);
  return digit(0) + 10 * digit(1) + 100 * digit(2);
}

/** The first frame of a result, read as BT.709. */
export function firstFrameOf(bytes) {
  const toRgb = `scale=${EXACTLY}:in_color_matrix=bt709:in_range=tv,format=rgb24`;
  return decode(ffmpegFile("png", `-i ${fileOf(bytes)} -vf ${toRgb} -frames:v 1`));
}

/** The length of a file's sound, and the pitch in its middle. */
export function toneOf(bytes) {
  const raw = run("ffmpeg", ["-v", "error", "-i", fileOf(bytes), ..."-vn -ac 1 -ar 8000 -f s16le -".split(" ")]);
  const samples = new Int16Array(new Uint8Array(raw).buffer);
  const middle = samples.subarray((samples.length >> 1) - 2000, (samples.length >> 1) + 2000);
  const rises = middle.filter((sample, at) => sample >= 0 && middle[at - 1] < 0).length;
  return { seconds: samples.length / 8000, hertz: 2 * rises };
}

/** An MP4 whose track header says to turn it a quarter clockwise, as a phone's does. */
export function turnedClockwise(mp4) {
  const turned = Buffer.from(mp4);
  const matrix = turned.indexOf("tkhd") + 44;
  for (const [at, value] of [0, 1, 0, -1, 0].entries()) turned.writeInt32BE(value * 0x10000, matrix + 4 * at);
  return turned;
}

export function firstHalfOf(bytes) {
  return bytes.subarray(0, bytes.length >> 1);
}
