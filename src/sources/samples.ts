import { opendir } from "node:fs/promises";
import { extname, join } from "node:path";
import { typeOfExtension } from "../spec/formats.ts";

/** A root may hold millions of files; no more than this many names are read. */
const MOST_NAMES_READ = 2000;

/** Paths of a few images in a folder, nearest the top first. Hidden files and symbolic links are left out. */
export async function sampleImages(
  root: string,
  count: number,
  wanted = (_path: string): boolean => true,
): Promise<string[]> {
  const found: string[] = [];
  const folders = [""];
  let budget = MOST_NAMES_READ;
  for (const folder of folders) {
    if (found.length >= count || budget <= 0) break;
    const names: string[] = [];
    try {
      for await (const entry of await opendir(join(root, folder))) {
        if (budget-- <= 0) break;
        if (entry.name.startsWith(".")) continue;
        if (entry.isDirectory()) folders.push(`${folder}${entry.name}/`);
        else if (entry.isFile() && typeOfExtension(extname(entry.name).slice(1))) names.push(folder + entry.name);
      }
    } catch {
      // An unreadable folder has no samples.
    }
    found.push(
      ...names
        .sort()
        .values()
        .filter(wanted)
        .take(count - found.length),
    );
  }
  return found;
}
