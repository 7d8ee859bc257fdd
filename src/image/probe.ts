import { damaged, ProxyError } from "../errors.ts";
import { colourOf, type SourceColour } from "./colour/source-colour.ts";
import type { SrgbProfiles } from "./colour/srgb.ts";
import { isGifCutShort } from "./containers/gif.ts";
import { isSequence, stillOfSequence } from "./containers/heif.ts";
import { frameOf, hasAllScans, type Jpeg, mendJpeg, parseJpeg, writeJpeg } from "./containers/jpeg.ts";
import { jxlHeader } from "./containers/jxl.ts";
import { pngChunks } from "./containers/png.ts";
import { loadFonts } from "./fonts.ts";
import type { ImageType } from "./formats.ts";
import { markupText } from "./sniff.ts";
import type { Size } from "./spec.ts";
import { sharp } from "./vips.ts";

/** What a source's header says. The size is that of one upright frame. */
export interface Header extends Size, SourceColour {
  type: ImageType;
  frames: number;
  delays?: number[];
  loop?: number;
  channels: number;
  hasAlpha: boolean;
  palette: boolean;
  grey: boolean;
  exif?: Buffer;
}

/** A source that is ready to decode. */
export interface Probed {
  header: Header;
  bytes: Buffer;
  jpeg?: Jpeg;
  xmp?: Buffer;
}

/** Names the kind of a source whose every frame we cannot decode. */
export function partlyReadableKind(type: ImageType, file: Buffer): string | undefined {
  if (type === "png" && pngChunks(file).some(({ name }) => name === "acTL")) return "an animated PNG";
  if (type === "avif" && isSequence(file)) return "an animated AVIF";
  if (type === "jxl" && jxlHeader(file).animated) return "an animated JPEG XL";
  return undefined;
}

/** Reads headers only; no pixel is decoded. */
export async function probe(type: ImageType, file: Buffer, srgb: SrgbProfiles): Promise<Probed> {
  if (type === "ico")
    throw new ProxyError("unsupported_format", "ICO files are served as they are, and cannot be converted");
  if (type === "gif" && isGifCutShort(file)) throw damaged("the file is cut short");
  if (type === "bmp") return bare(type, file, bmpSize(file));
  if (type === "jxl") return bare(type, file, jxlHeader(file));

  const jpeg = type === "jpeg" ? checkedJpeg(file) : undefined;
  // Only the first picture: an attached gain map sends a JPEG down a slower loader that reports no damage.
  const bytes = jpeg ? (jpeg.intact ?? writeJpeg(jpeg.segments)) : await readable(type, file);
  const metadata = await sharp(bytes, { limitInputPixels: false, failOn: "error" }).metadata();
  const animated = (type === "gif" || type === "webp") && (metadata.pages ?? 1) > 1;
  const colour = await colourOf(type, bytes, metadata, srgb);
  const arithmetic = jpeg !== undefined && (frameOf(jpeg)?.marker ?? 0) > 0xc8;
  const header: Header = {
    type,
    ...metadata.autoOrient,
    frames: animated ? (metadata.pages ?? 1) : 1,
    delays: metadata.delay,
    loop: metadata.loop,
    channels: metadata.channels,
    hasAlpha: metadata.hasAlpha,
    palette: metadata.isPalette,
    grey: metadata.channels <= 2,
    ...colour,
    strippable: colour.strippable && !arithmetic && (metadata.orientation ?? 1) === 1,
    exif: metadata.exif,
  };
  return { header, bytes, jpeg, xmp: metadata.xmp };
}

function bare(type: ImageType, bytes: Buffer, { width, height }: Size): Probed {
  if (width <= 0 || height <= 0) throw damaged("its header gives it no size");
  const plain = { frames: 1, channels: 3, hasAlpha: false, palette: false, grey: false };
  return { header: { type, width, height, ...plain, strippable: true }, bytes };
}

function bmpSize(file: Buffer): Size {
  if (file.readUInt32LE(14) === 12) return { width: file.readUInt16LE(18), height: file.readUInt16LE(20) };
  return { width: file.readInt32LE(18), height: Math.abs(file.readInt32LE(22)) };
}

function checkedJpeg(file: Buffer): Jpeg {
  const jpeg = mendJpeg(parseJpeg(file));
  if (!jpeg.ended && !hasAllScans(jpeg)) throw damaged("the file is cut short");
  const precision = frameOf(jpeg)?.bytes[4] ?? 8;
  if (precision !== 8) throw new ProxyError("damaged_image", `${precision}-bit JPEG cannot be decoded`);
  return jpeg;
}

async function readable(type: ImageType, file: Buffer): Promise<Buffer> {
  if (type === "svg") {
    const utf16 = file[0] === 0xff || file[0] === 0xfe;
    const markup = utf16 ? Buffer.from(markupText(file).replace(/^<\?xml.*?\?>/s, "")) : file;
    if (markup.includes("text")) await loadFonts();
    return markup;
  }
  if (type !== "avif" || !isSequence(file)) return file;
  const still = stillOfSequence(file);
  if (!still) throw new ProxyError("unsupported_format", "This animated AVIF has no still frame to convert");
  return still;
}
