// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns are of bytes
// Containers that hold either a video or a sound. Each `head` has a letter for each byte.
import type { MediaType } from "./media-types.ts";

interface Tracks {
  video: boolean;
  audio: boolean;
}

const LEADING_ATOMS = /^(free|skip|wide|pnot|PICT|junk|uuid)$/;
const ASF_VIDEO = "\xc0\xef\x19\xbc\x4d\x5b\xcf\x11";
const ASF_AUDIO = "\x40\x9e\x69\xf8\x4d\x5b\xcf\x11";

/** The head may end before the list of tracks does, so only a video track in it overrules the name. */
function isSound(
  { video, audio }: Tracks,
  named: MediaType | undefined,
  sounds: MediaType[],
  videos: MediaType[],
): boolean {
  if (video || videos.some((type) => type === named)) return false;
  return audio || sounds.some((type) => type === named);
}

/** MP4 and its relatives. An older QuickTime file has no `ftyp`. */
export function isoMedia(head: string, named?: MediaType): MediaType | undefined {
  for (let at = 0; at + 8 <= head.length; ) {
    const size = Buffer.from(head.slice(at, at + 4), "latin1").readUInt32BE();
    const atom = head.slice(at + 4, at + 8);
    if (atom === "ftyp") return ofBrand(head.slice(at + 8, at + 12), head, named);
    if (atom === "moov" || atom === "mdat") return ofBrand("qt  ", head, named);
    if (size < 8 || !LEADING_ATOMS.test(atom)) return undefined;
    at += size;
    if (at + 8 > head.length && (named === "mov" || named === "mp4")) return named;
  }
  return undefined;
}

function ofBrand(brand: string, head: string, named?: MediaType): MediaType {
  // An audiobook's chapter pictures are a video track.
  if (/^[MF]4[ABP] $/.test(brand)) return "m4a";
  const tracks = { video: /hdlr.{8}vide/s.test(head), audio: /hdlr.{8}soun/s.test(head) && holdsIndex(head) };
  if (isSound(tracks, named, ["m4a", "aac", "mp3"], ["mp4", "mov", "3gp"])) return "m4a";
  return brand === "qt  " ? "mov" : brand.startsWith("3g") ? "3gp" : "mp4";
}

function holdsIndex(head: string): boolean {
  const at = head.indexOf("moov") - 4;
  return at >= 0 && at + Buffer.from(head.slice(at, at + 4), "latin1").readUInt32BE() <= head.length;
}

export function matroska(head: string, named?: MediaType): MediaType | undefined {
  const [, docType] = /\x42\x82.{1,8}?(webm|matroska)/s.exec(head.slice(0, 256)) ?? [];
  if (!docType) return undefined;
  const tracks = { video: /\x86.{1,8}?V_[A-Z]{2}/s.test(head), audio: /\x86.{1,8}?A_[A-Z]{2}/s.test(head) };
  const sound = isSound(tracks, named, ["weba", "mka"], ["webm", "mkv"]);
  if (docType === "webm") return sound ? "weba" : "webm";
  return sound ? "mka" : "mkv";
}

/** Each stream names its codec on a page of its own, and those pages come first. */
export function ogg(head: string, named?: MediaType): MediaType {
  const codecs = [...head.matchAll(/OggS\0\x02.{20}\x01.(.{8})/gs)].map(([, start = ""]) => start);
  if (codecs.some((start) => /^(\x80theora|OVP80|BBCD|\x01video)/.test(start))) return "ogv";
  if (codecs.includes("OpusHead")) return "opus";
  return codecs.length === 0 && (named === "ogv" || named === "opus") ? named : "ogg";
}

export function asf(head: string, named?: MediaType): MediaType {
  const tracks = { video: head.includes(ASF_VIDEO), audio: head.includes(ASF_AUDIO) };
  return isSound(tracks, named, ["wma"], ["wmv"]) ? "wma" : "wmv";
}
