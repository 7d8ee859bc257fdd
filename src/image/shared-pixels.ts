import type { Kernel } from "../spec/fields.ts";
import { free } from "./buffers.ts";
import type { Header } from "./header.ts";
import type { Pixels } from "./pixels.ts";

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
