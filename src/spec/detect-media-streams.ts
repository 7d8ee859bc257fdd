// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns are of bytes
// Streams that have no header, only a mark at the start of each frame. One mark proves nothing.
import { HEAD_BYTES } from "./detect-type.ts";
import type { MediaType } from "./media-types.ts";

interface Frame {
  type: "mp3" | "aac";
  length: number;
  /** What all frames of one stream have in common. */
  mode: number;
}

/** Plain, with a camcorder's time stamp, and with error correction. */
const PACKET_SIZES = [188, 192, 204];
const LEAST_PACKETS = 5;
const LEAST_FRAMES = 4;
/** Room for that many of the largest frames. */
const FRAMES_BYTES = 8192;
const SAMPLE_RATES = [44100, 48000, 32000];
const KILOBITS = {
  layer2: [0, 32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384],
  layer3: [0, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320],
  lowRates: [0, 8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160],
};

/** A recording may start in the middle of a packet. */
export function transportStream(head: Buffer): "ts" | undefined {
  const isPacket = (at: number): boolean => head[at] === 0x47 && ((head[at + 3] ?? 0) & 0x30) !== 0;
  for (const size of PACKET_SIZES) {
    const count = Math.max(Math.min(Math.floor(head.length / size) - 1, 4 * LEAST_PACKETS), LEAST_PACKETS);
    for (let first = 0; first < size; first++) {
      let found = 0;
      while (found < count && isPacket(first + found * size)) found++;
      if (found === count) return "ts";
    }
  }
  return undefined;
}

/** MP3 and AAC, and FLAC behind a tag. */
export function soundFrames(head: Buffer, named?: MediaType): MediaType | undefined {
  const tagsEnd = endOfTags(head);
  let start = tagsEnd;
  while (head[start] === 0) start++;
  if (tagsEnd > 0 && head.toString("latin1", start, start + 4) === "fLaC") return "flac";

  // Something else may hold such frames too, so only a tag or the name excuses junk before them.
  const isNamed = named === "mp3" || named === "aac";
  const last = tagsEnd > 0 || isNamed ? head.length : start;
  for (let at = start; at <= last; at++) {
    const type = framesFrom(head, at, at === start && tagsEnd > 0);
    if (type) return type;
  }
  // Cover art in the tag often fills the head.
  const isHidden = tagsEnd > 0 && head.length === HEAD_BYTES && start + FRAMES_BYTES > HEAD_BYTES;
  if (!isHidden) return undefined;
  return named === "aac" || named === "flac" ? named : "mp3";
}

function endOfTags(head: Buffer): number {
  let at = 0;
  while (/^ID3[\x02-\x04]..[\0-\x7f]{4}/s.test(head.toString("latin1", at, at + 10))) {
    const hasFooter = head.readUInt8(at + 5) & 0x10;
    at += (hasFooter ? 20 : 10) + head.subarray(at + 6, at + 10).reduce((size, byte) => size * 128 + byte, 0);
  }
  return at;
}

function framesFrom(head: Buffer, start: number, followsTag: boolean): Frame["type"] | undefined {
  const first = frameAt(head, start);
  if (!first) return undefined;
  for (let count = 1, at = start + first.length; count < LEAST_FRAMES; count++) {
    const isWholeFile = start === 0 && count > 1 && at === head.length;
    if (isWholeFile || (followsTag && at + 6 > head.length)) break;
    const frame = frameAt(head, at);
    if (frame?.mode !== first.mode) return undefined;
    at += frame.length;
  }
  return first.type;
}

function frameAt(head: Buffer, at: number): Frame | undefined {
  if (head[at] !== 0xff || at + 6 > head.length) return undefined;
  const word = head.readUInt32BE(at);
  const bits = (shift: number, count: number): number => (word >>> shift) & ((1 << count) - 1);
  const [version, layer] = [bits(19, 2), 4 - bits(17, 2)];
  if (bits(21, 3) !== 7) return undefined;
  if (layer === 4) {
    const length = (head.readUIntBE(at + 3, 3) >> 5) & 0x1fff;
    return version >= 2 && bits(10, 4) < 13 && length >= 7 ? { type: "aac", length, mode: bits(10, 11) } : undefined;
  }
  const isMpeg1 = version === 3;
  const kilobits = KILOBITS[isMpeg1 ? (layer === 2 ? "layer2" : "layer3") : "lowRates"][bits(12, 4)];
  const fullRate = SAMPLE_RATES[bits(10, 2)];
  if (version === 1 || layer === 1 || !kilobits || !fullRate) return undefined;
  const rate = fullRate / (isMpeg1 ? 1 : version === 2 ? 2 : 4);
  const samples = layer === 3 && !isMpeg1 ? 576 : 1152;
  return { type: "mp3", length: Math.floor((samples * kilobits * 125) / rate) + bits(9, 1), mode: word & 0x1e0c00 };
}
