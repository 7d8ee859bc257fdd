import type { Kernel } from "../spec/fields.ts";
import { free } from "./buffers.ts";
import type { Header } from "./header.ts";
import type { Pixels, Raster } from "./pixels.ts";

/** Pixels that are freed when the last of those who hold them lets go. Its maker is the first holder. */
export class SharedPixels<Held extends Raster = Pixels> implements Disposable {
  private holders = 1;

  constructor(readonly pixels: Held) {}

  hold(): this {
    this.holders++;
    return this;
  }

  letGo(): void {
    if (--this.holders === 0) free(this.pixels.data);
  }

  [Symbol.dispose](): void {
    this.letGo();
  }
}

/** A whole still picture as a render decoded it. Renders and the cache share it. */
export class Decoded<Held extends Raster = Raster> extends SharedPixels<Held> {
  readonly bytes: number;

  constructor(
    readonly header: Header,
    pixels: Held,
    readonly kernel: Kernel | undefined,
    /** From the header's profile to sRGB. */
    readonly converted = false,
  ) {
    super(pixels);
    this.bytes = pixels.data.length + (header.exif?.length ?? 0) + (header.profile?.length ?? 0);
  }
}
