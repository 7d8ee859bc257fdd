// Videos whose frames carry their own number, and what a player gets from a stream.
import { readFileSync } from "node:fs";
import { ffmpegFile, fileOf, run } from "./media.ts";
import { request } from "./proxy.ts";

const BITS = 12;
const TONE_HERTZ = 440;
const SAMPLE_RATE = 48_000;
export const H264 = "-c:v libx264 -preset veryfast -pix_fmt yuv420p";

/** Each frame shows its number as bars, over a steady tone. `sound: 0` is a silent one. */
export function counting(extension, { seconds = 9, sound = seconds, rate = 25, hertz = 48_000, filter, args }) {
  const bars = `geq=lum='40+170*mod(floor(N/pow(2,X)),2)':cb=128:cr=128,scale=${8 * BITS}:64:flags=neighbor`;
  const picture = [`color=s=${BITS}x2:r=${rate}:d=${seconds}`, bars, "setsar=1", filter].filter(Boolean).join(",");
  const tone = sound ? ` -f lavfi -i sine=${TONE_HERTZ}:r=${hertz}:d=${sound}` : "";
  return ffmpegFile(extension, `-f lavfi -i ${picture}${tone} ${args ?? H264}`);
}

export function linksIn(playlist, base) {
  const lines = playlist.split("\n").filter((line) => line && !line.startsWith("#"));
  return lines.map((line) => new URL(line, base).href);
}

/** The playlists of a stream's first rendition. It makes no segment. */
export async function streamAt(url) {
  const master = await request(url);
  if (master.status !== 200) throw new Error(`${master.status}: ${master.text}`);
  const [playlistUrl] = linksIn(master.text, url);
  const { text } = await request(playlistUrl);
  const lengths = [...text.matchAll(/#EXTINF:([\d.]+)/g)].map(([, length]) => Number(length));
  return { master: master.text, playlistUrl, playlist: text, lengths, segments: linksIn(text, playlistUrl) };
}

export async function segmentsOf({ segments }) {
  const bodies = [];
  for (const url of segments) {
    const { status, body, text } = await request(url);
    if (status !== 200) throw new Error(`${status}: ${text}`);
    bodies.push(body);
  }
  return bodies;
}

/** The number on each frame of a file or a URL, and its sound. */
export function played(source, { picture = true, sound = true } = {}) {
  const [frames, samples] = [fileOf(""), fileOf("")];
  const outputs = [
    picture && `-map 0:v:0 -fps_mode passthrough -vf scale=${BITS}:1:flags=area -pix_fmt gray -f rawvideo ${frames}`,
    sound && `-map 0:a:0 -ac 1 -f f32le ${samples}`,
  ];
  run("ffmpeg", ["-v", "error", "-xerror", "-y", "-i", source, ...outputs.filter(Boolean).join(" ").split(" ")]);
  const bars = readFileSync(frames);
  const numberAt = (frame) =>
    bars.subarray(frame * BITS, (frame + 1) * BITS).reduce((sum, level, bit) => sum + (level > 128 ? 2 ** bit : 0), 0);
  return {
    numbers: Array.from({ length: bars.length / BITS }, (_, frame) => numberAt(frame)),
    samples: new Float32Array(new Uint8Array(readFileSync(samples)).buffer),
  };
}

/**
 * The tone's strength in each 5 ms between two times, over its usual strength. A hole, a click or a jump in phase
 * takes it away from 1.
 */
export function toneRange(samples, from, to) {
  const window = Math.round((2 * SAMPLE_RATE) / TONE_HERTZ);
  const strengths = [];
  for (let at = Math.round(from * SAMPLE_RATE); at + window < to * SAMPLE_RATE; at += window >> 1) {
    let [along, across] = [0, 0];
    for (let n = at; n < at + window; n++) {
      along += samples[n] * Math.cos((2 * Math.PI * TONE_HERTZ * n) / SAMPLE_RATE);
      across += samples[n] * Math.sin((2 * Math.PI * TONE_HERTZ * n) / SAMPLE_RATE);
    }
    strengths.push(Math.hypot(along, across) || 0);
  }
  strengths.sort((a, b) => a - b);
  const usual = strengths[strengths.length >> 1];
  return { least: strengths[0] / usual, most: strengths.at(-1) / usual };
}

/** The times of each track's packets in seconds, in the order of showing. */
export function packetTimes(file) {
  const args = ["-v", "error", "-show_entries", "packet=codec_type,pts_time", "-of", "json", file];
  const { packets } = JSON.parse(run("ffprobe", args));
  const timesOf = (kind) =>
    packets
      .filter(({ codec_type }) => codec_type === kind)
      .map(({ pts_time }) => Number(pts_time))
      .sort((a, b) => a - b);
  return { video: timesOf("video"), audio: timesOf("audio") };
}

/** How often the packet counter of some track of an MPEG-TS jumps. */
export function counterJumps(bytes) {
  const last = new Map();
  let jumps = 0;
  for (let at = 0; at < bytes.length; at += 188) {
    if (!(bytes[at + 3] & 0x10)) continue;
    const [id, count] = [bytes.readUInt16BE(at + 1) & 0x1fff, bytes[at + 3] & 15];
    if (last.has(id) && count !== (last.get(id) + 1) % 16) jumps++;
    last.set(id, count);
  }
  return jumps;
}
