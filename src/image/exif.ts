import { isUtf8 } from "node:buffer";
import readExif from "exif-reader";

const TEXT_TAGS = /^(Artist|Copyright|ImageDescription|DocumentName|Software|CameraOwnerName|(Lens)?(Make|Model))$/;

type Tags = Record<string, unknown>;

/** The tags by directory, without binary ones. A broken EXIF block counts as none. */
export function exifTags(block: Buffer | undefined): Record<string, Tags> {
  if (!block) return {};
  try {
    const { Image = {}, Photo = {}, GPSInfo = {} } = readExif(block);
    const readable = (tags: object): Tags =>
      Object.fromEntries(
        Object.entries(tags)
          .map(([name, value]) => [name, Buffer.isBuffer(value) ? textOf(name, value) : value])
          .filter(([, value]) => value !== undefined),
      );
    return { image: readable(Image), photo: readable(Photo), gps: readable(GPSInfo) };
  } catch {
    return {};
  }
}

/** exif-reader leaves text as bytes when it is not ASCII. Writers use UTF-8 or Latin-1. */
function textOf(name: string, bytes: Buffer): string | undefined {
  return TEXT_TAGS.test(name) ? bytes.toString(isUtf8(bytes) ? "utf8" : "latin1").replace(/\0+$/, "") : undefined;
}

export function copyrightTags(block: Buffer | undefined): Record<string, string> | undefined {
  const { Copyright, Artist } = exifTags(block).image ?? {};
  const tags = Object.entries({ Copyright, Artist }).filter(([, value]) => typeof value === "string" && value);
  return tags.length > 0 ? (Object.fromEntries(tags) as Record<string, string>) : undefined;
}
