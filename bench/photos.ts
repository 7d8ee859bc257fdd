import { copyFileSync, readdirSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { KnownProfiles } from "../src/image/colour/known-profiles.ts";
import { scratchFolder } from "./servers.ts";

/** Each takes another way through the code, so no figure mixes them. */
export const KINDS = ["2 to 5 MP", "Larger", "With a profile", "Progressive"] as const;
export type Kind = (typeof KINDS)[number];

export interface Photos {
  folder: string;
  /** The photos as they were given. */
  photos: string[];
  /** Those, and the smaller ones made from them. */
  kinds: Map<string, Kind>;
}

/** A small file in the folder, which is never measured. */
export const WARM_UP_PHOTO = "warm-up.jpeg";

const LARGER_FROM_PIXELS = 5_500_000;
const MADE_MEGAPIXELS = [2, 3, 4, 5];
const MADE_QUALITIES = [80, 90, 95, 85, 90, 80, 85, 95];

export function jpegsIn(folder: string): string[] {
  return readdirSync(folder)
    .filter((name) => /\.jpe?g$/i.test(name))
    .sort();
}

/** Half of the photos that sites serve are 2 to 5 MP, so each larger one gets such a copy, as an editor would save it. */
export async function gatherPhotos(given: string): Promise<Photos> {
  const folder = scratchFolder();
  const photos = jpegsIn(given);
  const kinds = new Map<string, Kind>();
  const profiles = new KnownProfiles();
  let made = 0;
  for (const photo of photos) {
    const path = join(folder, photo);
    copyFileSync(join(given, photo), path);
    const { autoOrient, width, height, icc, isProgressive } = await sharp(path).metadata();
    const large = width * height > LARGER_FROM_PIXELS;
    if (isProgressive) kinds.set(photo, "Progressive");
    else if (icc && !(await profiles.factsOf(icc)).isSrgb) kinds.set(photo, "With a profile");
    else kinds.set(photo, large ? "Larger" : "2 to 5 MP");
    if (!large) continue;

    const megapixels = MADE_MEGAPIXELS[made % MADE_MEGAPIXELS.length] ?? 0;
    const quality = MADE_QUALITIES[made++ % MADE_QUALITIES.length];
    const name = `${photo.replace(/\.\w+$/, "")}-at-${megapixels}mp-q${quality}.jpg`;
    await sharp(path, { autoOrient: true })
      .resize(Math.round(autoOrient.width * Math.sqrt((megapixels * 1e6) / (width * height))))
      .jpeg({ quality })
      .toFile(join(folder, name));
    kinds.set(name, "2 to 5 MP");
  }
  await sharp(join(folder, photos[0] ?? ""))
    .resize(800, 600)
    .toFile(join(folder, WARM_UP_PHOTO));
  return { folder, photos, kinds };
}
