import type { Kernel } from "../spec/fields.ts";
import type { Pixels } from "./pixels.ts";
import type { Header } from "./probe.ts";

/** Smaller buffers are not worth it, and may be slices of a pool. */
const WORTH_FREEING_BYTES = 64 * 1024;

/**
 * Gives a buffer's memory back now. The collector would wait until a hundred megabytes had piled up, and each new
 * buffer would meanwhile cost page faults. Native code must have finished with it.
 */
export function free({ buffer }: Buffer): void {
  if (buffer.byteLength >= WORTH_FREEING_BYTES) (buffer as ArrayBuffer).transfer(0);
}

/** A whole still picture as a render decoded it. Renders and the cache share it, and the last to let go frees it. */
export class Decoded {
  readonly bytes: number;
  private holders = 1;

  constructor(
    readonly header: Header,
    readonly pixels: Pixels,
    readonly kernel: Kernel | undefined,
    /** From the header's profile to sRGB. */
    readonly converted = false,
  ) {
    this.bytes = pixels.data.length + (header.exif?.length ?? 0) + (header.profile?.length ?? 0);
  }

  hold(): this {
    this.holders++;
    return this;
  }

  letGo(): void {
    if (--this.holders === 0) free(this.pixels.data);
  }
}
