// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns are of bytes
import { asf, isoMedia, matroska, ogg } from "./detect-media-containers.ts";
import { compoundFile, officeZip } from "./detect-media-office.ts";
import { soundFrames, transportStream } from "./detect-media-streams.ts";
import { HEAD_BYTES, typeVerdict } from "./detect-type.ts";
import { type MediaType, mediaTypeOfExtension } from "./media-types.ts";

/** `head` has a letter for each byte. `named` is the type that the extension stands for. */
type Flavour = (head: string, named?: MediaType) => MediaType | undefined;

/** How files start. The first match decides, so a ZIP is never taken for a file that it holds. */
const STARTS: [RegExp, MediaType | Flavour][] = [
  [/^%PDF-/, "pdf"],
  [/^PK\x03\x04/, officeZip],
  [/^\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1/, compoundFile],
  [/^(\xef\xbb\xbf)?\s*\{\\rtf/, "rtf"],
  [/^(\xef\xbb\xbf)?WEBVTT([ \t\r\n]|$)/, "vtt"],
  [/^\x1a\x45\xdf\xa3/, matroska],
  [/^OggS\0/, ogg],
  [/^\x30\x26\xb2\x75\x8e\x66\xcf\x11/, asf],
  [/^RIFF.{4}AVI[ X\x19]/s, "avi"],
  [/^(RIFF|RIFX|RF64|BW64).{4}WAVE/s, "wav"],
  [/^FORM.{4}AIF[FC]/s, "aiff"],
  [/^fLaC[\0\x80]/, "flac"],
  [/^FLV\x01/, "flv"],
  // The second is a Video CD's track.
  [/^(\0{2,}\x01\xba[\x21-\x2f\x44-\x7f]|RIFF.{4}CDXA)/s, "mpeg"],
];

/** Readers look this far for a PDF's header. The object after it tells a PDF from a text that speaks of one. */
const LATE_PDF = /^.{1,1024}?%PDF-\d\.\d.{0,1024}?\d\s+\d+\s+obj/s;
/** Texts that are something else, whatever their name: markup, playlists and ffmpeg's lists of files. */
const OTHER_TEXT =
  /^\s*(<(!doctype|!--|\?xml|\?php|html|head|body|script|table|meta)|#EXTM3U|ffconcat |\[playlist\]|file +'.*'\r?(\n|$))/i;
const CONTROL_CODE = /[\0-\x08\x0e-\x19]/;

/** The type of a document, video or sound from its first `HEAD_BYTES`. The extension settles only what they leave open. */
export function detectMedia(bytes: Buffer, extension = ""): MediaType | undefined {
  const start = bytes.subarray(0, HEAD_BYTES);
  if (typeVerdict(start) !== "other") return undefined;
  const head = start.toString("latin1");
  const named = mediaTypeOfExtension(extension);
  const [, found] = STARTS.find(([pattern]) => pattern.test(head)) ?? [];
  if (found) return typeof found === "string" ? found : found(head, named);

  const text = decoded(start);
  const isText = !CONTROL_CODE.test(text);
  // These start with so little that a text could do the same.
  const weak = CONTROL_CODE.test(head)
    ? (isoMedia(head, named) ?? transportStream(start) ?? soundFrames(start, named))
    : undefined;
  if (weak) return weak;
  if (OTHER_TEXT.test(text)) return undefined;
  if (LATE_PDF.test(head)) return "pdf";
  return isText && named === "csv" ? "csv" : undefined;
}

/** Enough to tell a text: any encoding of one byte or more reads as Latin-1, but for UTF-16. */
function decoded(bytes: Buffer): string {
  const head = bytes.toString("latin1");
  const pairs = Buffer.from(bytes.subarray(0, bytes.length & ~1));
  if (/^(\xff\xfe|([^\0]\0){4})/.test(head)) return pairs.toString("utf16le").replace(/^\ufeff/, "");
  if (/^(\xfe\xff|(\0[^\0]){4})/.test(head))
    return pairs
      .swap16()
      .toString("utf16le")
      .replace(/^\ufeff/, "");
  return head.replace(/^\xef\xbb\xbf/, "");
}
