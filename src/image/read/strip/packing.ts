import { checkPartCount } from "../containers/parts.ts";
import type { Pieces } from "./pieces.ts";

interface Run {
  start: number;
  end: number;
}

/**
 * For formats that point at their data by offsets: the wanted parts of a file, side by side, with all between them
 * left out. Parts that overlap are kept once, so the result is never much larger than the file.
 */
export class Packing {
  readonly pieces: Pieces = [];
  readonly length: number = 0;
  private readonly offsets = new Map<number, number>();

  /** `parts` are views of `file`. */
  constructor(file: Buffer, parts: Buffer[]) {
    checkPartCount(parts.length);
    const runs: Run[] = [];
    for (const { byteOffset, length } of parts.toSorted((a, b) => a.byteOffset - b.byteOffset)) {
      const start = byteOffset - file.byteOffset;
      let run = runs.at(-1);
      if (!run || start > run.end) {
        run = { start, end: start };
        runs.push(run);
      }
      this.offsets.set(byteOffset, this.length - (run.end - start));
      const added = Math.max(start + length - run.end, 0);
      run.end += added;
      this.length += added;
    }
    this.pieces = runs.map(({ start, end }) => file.subarray(start, end));
  }

  /** Where one of the parts now starts. */
  offsetOf(part: Buffer): number {
    return this.offsets.get(part.byteOffset) as number;
  }
}
