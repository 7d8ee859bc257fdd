export const OUTPUT_FORMATS = ["jpeg", "png", "webp", "avif", "jxl", "gif", "tiff"] as const;

export type OutputFormat = (typeof OUTPUT_FORMATS)[number];
export type ImageType = OutputFormat | "svg" | "bmp" | "heic" | "ico";
export type BodyType = ImageType | "json";

export const MEDIA_TYPES: Record<BodyType, string> = {
  jpeg: "image/jpeg",
  png: "image/png",
  webp: "image/webp",
  avif: "image/avif",
  jxl: "image/jxl",
  gif: "image/gif",
  tiff: "image/tiff",
  svg: "image/svg+xml",
  bmp: "image/bmp",
  heic: "image/heic",
  ico: "image/x-icon",
  json: "application/json",
};

const EXTENSIONS: Record<ImageType, string[]> = {
  jpeg: ["jpg", "jpeg", "jpe", "jfif", "jif", "pjpeg", "pjp", "mpo"],
  png: ["png", "apng"],
  webp: ["webp"],
  avif: ["avif", "avifs"],
  jxl: ["jxl"],
  gif: ["gif"],
  tiff: ["tiff", "tif"],
  svg: ["svg"],
  bmp: ["bmp", "dib"],
  heic: ["heic", "heif", "hif"],
  ico: ["ico"],
};

export function typeOfExtension(extension: string): ImageType | undefined {
  const wanted = extension.toLowerCase();
  return (Object.keys(EXTENSIONS) as ImageType[]).find((type) => EXTENSIONS[type].includes(wanted));
}

export function extensionOf(type: BodyType): string {
  return type === "json" ? type : (EXTENSIONS[type][0] ?? type);
}

/** Reads a format's name in any letter case; `jpg` and `tif` count too. */
export function outputFormatNamed(name: string): OutputFormat | undefined {
  const lower = name.toLowerCase();
  const full = lower === "jpg" ? "jpeg" : lower === "tif" ? "tiff" : lower;
  return OUTPUT_FORMATS.find((format) => format === full);
}
