import readExif from "exif-reader";

type Tags = Record<string, unknown>;

/** The tags by directory, without binary ones. A broken EXIF block counts as none. */
export function exifTags(block: Buffer | undefined): Record<string, Tags> {
  if (!block) return {};
  try {
    const { Image = {}, Photo = {}, GPSInfo = {} } = readExif(block);
    const readable = (tags: object): Tags =>
      Object.fromEntries(Object.entries(tags).filter(([, value]) => !Buffer.isBuffer(value)));
    return { image: readable(Image), photo: readable(Photo), gps: readable(GPSInfo) };
  } catch {
    return {};
  }
}

export function copyrightTags(block: Buffer | undefined): Record<string, string> | undefined {
  const { Copyright, Artist } = exifTags(block).image ?? {};
  const tags = Object.entries({ Copyright, Artist }).filter(([, value]) => typeof value === "string" && value);
  return tags.length > 0 ? (Object.fromEntries(tags) as Record<string, string>) : undefined;
}
