import type { Kernel } from "../spec/fields.ts";
import type { Header } from "./header.ts";
import type { Pixels } from "./pixels.ts";

/** Smaller buffers are not worth it, and may be slices of a pool. */
const WORTH_FREEING_BYTES = 64 * 1024;

/**
 * Gives a buffer's memory back now. The collector would wait until a hundred megabytes had piled up, and each new
 * buffer would meanwhile cost page faults. Native code must have finished with it.
 */
export function free({ buffer }: Buffer): void {
  if (buffer.byteLength >= WORTH_FREEING_BYTES) (buffer as ArrayBuffer).transfer(0);
}

/** Frees a buffer once the work that reads it has ended. */
export function freeAfter<T>(input: Buffer, work: Promise<T>): Promise<T> {
  return work.finally(() => free(input));
}

/** Pixels that are freed when the last of those who hold them lets go. Its maker is the first holder. */
export class SharedPixels {
  private holders = 1;

  constructor(readonly pixels: Pixels) {}

  hold(): this {
    this.holders++;
    return this;
  }

  letGo(): void {
    if (--this.holders === 0) free(this.pixels.data);
  }
}

/** A whole still picture as a render decoded it. Renders and the cache share it. */
export class Decoded extends SharedPixels {
  readonly bytes: number;

  constructor(
    readonly header: Header,
    pixels: Pixels,
    readonly kernel: Kernel | undefined,
    /** From the header's profile to sRGB. */
    readonly converted = false,
  ) {
    super(pixels);
    this.bytes = pixels.data.length + (header.exif?.length ?? 0) + (header.profile?.length ?? 0);
  }
}
