import { closeSync, openSync, readFileSync, readSync } from "node:fs";
import { basename } from "node:path";
import regular from "@expo-google-fonts/inter/400Regular/Inter_400Regular.ttf" with { type: "file" };
import bold from "@expo-google-fonts/inter/700Bold/Inter_700Bold.ttf" with { type: "file" };
import { type Coverage, coverageOf } from "./coverage.ts";
import type { AbsentFont } from "./letters.ts";

export interface FontFile {
  path: string;
  has: Coverage;
}

const FOLDERS = ["/usr/share/fonts", "/usr/local/share/fonts"];
/** What the names of fonts and of their files say of how they look, the most telling first. */
const STYLES = [
  /mono|courier|consol/i,
  /bold|black|heavy/i,
  /(?<!sans.?)serif|times|georgia|cambria|garamond|mincho|song|simsun|ming|batang/i,
  /italic|oblique/i,
  /thin|light|condensed|narrow/i,
];

/** The fonts that can stand in for others: the one in the binary, and the machine's. None is read until one is needed. */
export class FontShelf {
  private files?: FontFile[];

  /** The one that has the most of a font's letters, and of those the most like it. None if it would mend nothing. */
  standInFor({ name, letters, blank }: AbsentFont): FontFile | undefined {
    this.files ??= [...[regular, bold].map(bundled), ...FOLDERS.flatMap(installedIn)];
    const wanted = [...letters];
    let best: FontFile | undefined;
    let bestScore = letters.size - blank.size + 1;
    for (const file of this.files) {
      const score = wanted.filter(file.has).length + likeness(name, basename(file.path));
      if (score > bestScore || (!best && score === bestScore)) [best, bestScore] = [file, score];
    }
    return best;
  }
}

/** Under 1, so that it counts for less than a letter. */
function likeness(name: string, other: string): number {
  return STYLES.reduce((sum, style, at) => sum + (style.test(name) === style.test(other) ? 2 ** -(at + 1) : 0), 0);
}

function bundled(path: string): FontFile {
  const bytes = readFileSync(path);
  return { path, has: coverageOf((offset, length) => bytes.subarray(offset, offset + length)) };
}

function installedIn(folder: string): FontFile[] {
  const paths = unlessUnreadable(() => [
    ...new Bun.Glob("**/*.{ttf,ttc,otf,TTF,TTC,OTF}").scanSync({ cwd: folder, absolute: true, onlyFiles: false }),
  ]);
  return paths.sort().flatMap((path) => unlessUnreadable(() => [installed(path)]));
}

function installed(path: string): FontFile {
  using held = new DisposableStack();
  const descriptor = held.adopt(openSync(path, "r"), closeSync);
  const read = (offset: number, length: number): Buffer => {
    const bytes = Buffer.alloc(length);
    return bytes.subarray(0, readSync(descriptor, bytes, 0, length, offset));
  };
  return { path, has: coverageOf(read) };
}

/** A missing folder or a broken font leaves the others usable. */
function unlessUnreadable<T>(list: () => T[]): T[] {
  try {
    return list();
  } catch {
    return [];
  }
}
