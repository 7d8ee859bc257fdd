import { cutShort, damaged, ProxyError, unconvertible } from "../errors.ts";
import type { ImageType } from "../spec/formats.ts";
import { type Size, scale } from "../spec/shapes.ts";
import { colourOf, type SourceColour } from "./colour/source-colour.ts";
import type { SrgbProfiles } from "./colour/srgb.ts";
import { bmpHeader } from "./containers/bmp.ts";
import { isPremultiplied, isSequence, stillOfSequence } from "./containers/heif.ts";
import { frameOf, hasAllScans, type Jpeg, mendJpeg, parseJpeg, writeJpeg } from "./containers/jpeg.ts";
import { jxlExif, jxlHeader } from "./containers/jxl.ts";
import { checkFile, checkTiff } from "./refusals.ts";
import { readableSvg, svgSize } from "./svg.ts";
import { sharp } from "./vips.ts";

/** What a source's header says. The size is that of one upright frame. */
export interface Header extends Size, SourceColour {
  type: ImageType;
  /** The EXIF orientation that decoding applies. */
  orientation?: number;
  /** An SVG's size before rounding. */
  exactSize?: Size;
  frames: number;
  delays?: number[];
  loop?: number;
  channels: number;
  hasAlpha: boolean;
  palette: boolean;
  grey: boolean;
  /** More than eight bits a sample. */
  deep?: boolean;
  premultiplied?: boolean;
  exif?: Buffer;
}

/** A source that is ready to decode. */
export interface Probed {
  header: Header;
  bytes: Buffer;
  jpeg?: Jpeg;
  xmp?: Buffer;
}

const TYPES_WITH_ORIENTATION: ImageType[] = ["jpeg", "png", "webp", "tiff"];

/** Reads headers only; no pixel is decoded. */
export async function probe(type: ImageType, file: Buffer, srgb: SrgbProfiles): Promise<Probed> {
  checkFile(type, file);
  if (type === "bmp") return bare(type, file, bmpHeader(file));
  if (type === "jxl") return bare(type, file, jxlHeader(file), { exif: jxlExif(file) });
  if (type === "svg") {
    const markup = await readableSvg(file);
    const exactSize = await svgSize(markup);
    return bare(type, markup, scale(exactSize, 1), { channels: 4, hasAlpha: true, exactSize });
  }

  const jpeg = type === "jpeg" ? checkedJpeg(file) : undefined;
  // Only the first picture: an attached gain map sends a JPEG down a slower loader that reports no damage.
  const bytes = jpeg ? (jpeg.intact ?? writeJpeg(jpeg.segments)) : stillOf(type, file);
  const metadata = await sharp(bytes, { limitInputPixels: false, failOn: "error" }).metadata();
  if (type === "tiff") checkTiff(bytes, metadata);
  const animated = (type === "gif" || type === "webp") && (metadata.pages ?? 1) > 1;
  const colour = await colourOf(type, bytes, metadata, srgb);
  const arithmetic = jpeg !== undefined && (frameOf(jpeg)?.marker ?? 0) > 0xc8;
  const header: Header = {
    type,
    // libvips cannot turn an animation, and browsers do not.
    ...(animated ? { width: metadata.width, height: metadata.height } : metadata.autoOrient),
    orientation: !animated && TYPES_WITH_ORIENTATION.includes(type) ? metadata.orientation : undefined,
    frames: animated ? (metadata.pages ?? 1) : 1,
    delays: metadata.delay,
    loop: metadata.loop,
    channels: metadata.channels,
    hasAlpha: metadata.hasAlpha,
    palette: metadata.isPalette,
    grey: metadata.channels <= 2,
    deep: metadata.depth !== "uchar",
    premultiplied: type === "avif" && isPremultiplied(bytes),
    ...colour,
    strippable: colour.strippable && !arithmetic && (metadata.orientation ?? 1) === 1,
    exif: metadata.exif,
  };
  return { header, bytes, jpeg, xmp: metadata.xmp };
}

function bare(type: ImageType, bytes: Buffer, { width, height }: Size, known: Partial<Header> = {}): Probed {
  if (width <= 0 || height <= 0) throw damaged("its header gives it no size");
  const plain = { frames: 1, channels: 3, hasAlpha: false, palette: false, grey: false };
  return { header: { type, width, height, ...plain, strippable: true, ...known }, bytes };
}

function checkedJpeg(file: Buffer): Jpeg {
  const jpeg = mendJpeg(parseJpeg(file));
  if (!jpeg.ended && !hasAllScans(jpeg)) throw cutShort();
  const precision = frameOf(jpeg)?.bytes[4] ?? 8;
  if (precision !== 8) throw new ProxyError("damaged_image", `${precision}-bit JPEG cannot be decoded`);
  return jpeg;
}

function stillOf(type: ImageType, file: Buffer): Buffer {
  const still = type === "avif" && isSequence(file) ? stillOfSequence(file) : file;
  if (!still) throw unconvertible("An animated AVIF with no still frame");
  return still;
}
