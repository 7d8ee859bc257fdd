import { MEDIA_FILE_TYPES, type MediaType } from "./media-types.ts";

export const OUTPUT_FORMATS = ["jpeg", "png", "webp", "avif", "jxl", "gif", "tiff", "ico"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
export type ImageType = OutputFormat | "svg" | "bmp" | "heic" | "psd" | "raw";
export type BodyType = ImageType | MediaType | "json" | "text" | "hls" | "html" | "js";

/** Of a type's extensions, the first is the one that we write. */
type FileType = { mediaType: string; extensions: [string, ...string[]] };

const IMAGE_FILE_TYPES: Record<ImageType, FileType> = {
  jpeg: { mediaType: "image/jpeg", extensions: ["jpg", "jpeg", "jpe", "jfif", "jif", "pjpeg", "pjp", "mpo"] },
  png: { mediaType: "image/png", extensions: ["png", "apng"] },
  webp: { mediaType: "image/webp", extensions: ["webp"] },
  avif: { mediaType: "image/avif", extensions: ["avif", "avifs"] },
  jxl: { mediaType: "image/jxl", extensions: ["jxl"] },
  gif: { mediaType: "image/gif", extensions: ["gif"] },
  tiff: { mediaType: "image/tiff", extensions: ["tiff", "tif"] },
  svg: { mediaType: "image/svg+xml", extensions: ["svg", "svgz"] },
  bmp: { mediaType: "image/bmp", extensions: ["bmp", "dib"] },
  heic: { mediaType: "image/heic", extensions: ["heic", "heif", "hif"] },
  ico: { mediaType: "image/x-icon", extensions: ["ico"] },
  psd: { mediaType: "image/vnd.adobe.photoshop", extensions: ["psd", "psb"] },
  raw: {
    mediaType: "image/x-dcraw",
    extensions: ["raw", "dng", "cr2", "cr3", "nef", "nrw", "arw", "sr2", "pef", "srw", "raf", "orf", "rw2", "rwl"],
  },
};
const FILE_TYPES: Record<BodyType, FileType> = {
  ...IMAGE_FILE_TYPES,
  ...MEDIA_FILE_TYPES,
  json: { mediaType: "application/json", extensions: ["json"] },
  text: { mediaType: "text/plain; charset=utf-8", extensions: ["txt"] },
  hls: { mediaType: "application/vnd.apple.mpegurl", extensions: ["m3u8"] },
  html: { mediaType: "text/html; charset=utf-8", extensions: ["html"] },
  js: { mediaType: "text/javascript; charset=utf-8", extensions: ["js"] },
};
export const IMAGE_TYPES = Object.keys(IMAGE_FILE_TYPES) as ImageType[];

export function mediaTypeOf(type: BodyType): string {
  return FILE_TYPES[type].mediaType;
}

export function extensionOf(type: BodyType): string {
  return FILE_TYPES[type].extensions[0];
}

export function hasPages(type: ImageType): boolean {
  return type === "tiff";
}

export function hasThumbnail(type: ImageType): boolean {
  return type === "heic" || type === "avif";
}

export function typeOfExtension(extension: string): ImageType | undefined {
  const wanted = extension.toLowerCase();
  return IMAGE_TYPES.find((type) => FILE_TYPES[type].extensions.includes(wanted));
}

/** Reads a format's name in any letter case; `jpg` and `tif` count too. */
export function outputFormatNamed(name: string): OutputFormat | undefined {
  const lower = name.toLowerCase();
  const full = lower === "jpg" ? "jpeg" : lower === "tif" ? "tiff" : lower;
  return OUTPUT_FORMATS.find((format) => format === full);
}
