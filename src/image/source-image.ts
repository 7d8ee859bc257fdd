import { serverFailed } from "../errors.ts";
import type { BodyType, ImageType } from "../spec/formats.ts";
import type { Face } from "../spec/geometry/faces.ts";
import { sameSize, scale, sidewise } from "../spec/shapes.ts";
import type { Spec } from "../spec/spec.ts";
import { free } from "./buffers.ts";
import { type Cost, FREE, MEGABYTE, memory, together } from "./cost/cost.ts";
import { bytesOf } from "./cost/drawing.ts";
import { channelsOf, decodedSizeOf } from "./cost/libvips-load.ts";
import type { DecodeEstimate } from "./estimate.ts";
import type { Header } from "./header.ts";
import { type PixelRequest, smallestFor, suffices, withRoomToGrow } from "./kept-pixels.ts";
import { MOST_SHRINK } from "./kernel/kernel.ts";
import { wholeView } from "./kernel/views.ts";
import type { Pixels, Raster } from "./pixels.ts";
import { asDamage } from "./read/damage.ts";
import type { OpenImage, Reader, ReadTools } from "./read/reader.ts";
import { READERS } from "./read/readers.ts";
import { Decoded, SharedPixels } from "./shared-pixels.ts";

export interface RenderInput {
  type: ImageType;
  size: number;
  read(): Promise<Buffer>;
  /** What `read` gives is shared with others, so it must not be freed. */
  shared: boolean;
  /** In place of the type's own. */
  reader?: Reader;
  /** What the file that the picture was taken from says of itself. It wins in `metadata`. */
  metadata?: { format: BodyType; size: number };
  decoded?: Decoded;
  /** Offers pixels for later renders of the same source. */
  keep?(decoded: Decoded): void;
  /** Gives the faces that are known of this source, or else has them found. */
  faces?(find: () => Promise<Face[]>): Promise<Face[]>;
  /** The pictures that the spec's overlays show. */
  overlays?: RenderInput[];
  /** Told what the whole render costs, each time that more of that is known. It throws to stop the render. */
  admit?(cost: Cost): void;
}

/** A picture that is taken from a file of another kind: a page, a frame or a cover. */
export type DerivedPicture = Pick<RenderInput, "type" | "size" | "read" | "shared" | "reader" | "metadata">;

/** Threads' stacks, small tables, and pixels that are decoded ahead of need. */
const BYTES_OF_ANY_RENDER = 22 * MEGABYTE;

/** What a render costs before its header is known. */
export function costOfReading(size: number): Cost {
  return { bytes: BYTES_OF_ANY_RENDER + size, ms: size / MEGABYTE / 2 };
}

/** One render's view of its source. It reads and opens the file at most once, only when asked, and frees it at the end. */
export class SourceImage implements Disposable {
  /** Time spent decoding, with the shrinking that libvips fuses into it. */
  decodeMs = 0;
  /** What was last claimed, with the file. */
  claimed = FREE;
  private file?: Buffer;
  private opened?: OpenImage;
  private partlyReadable = false;
  private opening = FREE;
  /** What `decodeAfresh` made, for as long as it may spare this render another decode. */
  private ahead?: Decoded;

  constructor(
    readonly input: RenderInput,
    private readonly tools: ReadTools,
    private readonly part: Pick<Spec, "page" | "embedded"> = {},
    private readonly reader: Reader = input.reader ?? READERS[input.type],
  ) {
    input.decoded?.hold();
  }

  /** Names the source's kind if it cannot be decoded whole. */
  async partlyReadableKind(): Promise<string | undefined> {
    if (this.input.decoded) return undefined;
    const file = await this.read();
    const kind = await guarded(() => this.reader.partlyReadableKind?.(file));
    this.partlyReadable = kind !== undefined;
    return kind;
  }

  async header(): Promise<Header> {
    return (this.input.decoded ?? (await this.open())).header;
  }

  async exifBlock(): Promise<Buffer | undefined> {
    return this.reader.isExifBlock ? this.read() : (await this.header()).exif;
  }

  /** The file without its metadata and without being encoded again, where that is the same picture. */
  async stripped(): Promise<Buffer | undefined> {
    const samePicture = !this.partlyReadable && (await this.header()).strippable;
    return samePicture ? (await this.open()).stripped?.() : undefined;
  }

  /** Asks for the memory and time of some work, on top of holding the file. */
  claim(work: Cost): void {
    this.claimed = together(costOfReading(this.input.size), this.opening, memory(this.ahead?.bytes ?? 0), work);
    this.input.admit?.(this.claimed);
  }

  async estimate(request: PixelRequest): Promise<DecodeEstimate> {
    const header = await this.header();
    const frames = { ...decodedSizeOf(request), count: request.frames, channels: channelsOf(header) };
    const kept = this.keptFor(request, header);
    if (kept !== this.ahead) this.dropAhead();
    const image = kept ? undefined : await this.open();
    const cost = image ? await guarded(() => image.cost(request)) : memory(bytesOf(frames));
    return { cost, frames, fileBytes: this.input.size };
  }

  /** The region's stacked frames, at least as large as asked. The caller has one hold on them. */
  async decode(request: PixelRequest): Promise<SharedPixels<Raster>> {
    const { decoded, keep } = this.input;
    const header = await this.header();
    const whole = isWholeStill(request, header);
    const kept = this.keptFor(request, header);
    // Keeping it again has the cache count its new size.
    if (kept) return (await smallestFor(kept, request, this.tools, () => keep?.(kept))).hold();

    const size = whole && decoded && !request.searched ? withRoomToGrow(request.size, decoded) : request.size;
    const pixels = await this.decodeFile({ ...request, size });
    if (!keep || !whole || !this.isWorthKeeping(pixels)) return new SharedPixels(pixels);
    return this.kept(new Decoded(header, pixels, request.kernel));
  }

  /** What `decodeAfresh` would take. */
  async costAfresh(request: PixelRequest): Promise<Cost> {
    const image = await this.open();
    return guarded(() => image.cost(request));
  }

  /** As `decode`, but from the file, so that the pixels owe nothing to earlier renders. `decode` may reuse them. */
  async decodeAfresh(request: PixelRequest, reusable: boolean): Promise<SharedPixels<Raster>> {
    const header = await this.header();
    const pixels = await this.decodeFile(request);
    if (!reusable || !isWholeStill(request, header) || !this.isWorthKeeping(pixels)) return new SharedPixels(pixels);
    this.dropAhead();
    this.ahead = this.kept(new Decoded(header, pixels, request.kernel));
    return this.ahead.hold();
  }

  /** The pixels at hand that would serve a request. */
  keptFor(request: PixelRequest, header: Header): Decoded | undefined {
    if (!isWholeStill(request, header)) return undefined;
    return [this.input.decoded, this.ahead].find((decoded) => decoded && suffices(decoded, request));
  }

  /** A new hold on what `decode` gave. Planes are turned into pixels, and shrunk on the way. */
  async asPixels(decoded: SharedPixels<Raster>, request: PixelRequest): Promise<SharedPixels> {
    const source = decoded.pixels;
    if ("channels" in source) return decoded.hold() as SharedPixels;
    const size = sidewise(Math.max, request.size, scale(source, 2 / MOST_SHRINK));
    const { kernel, deadline } = this.tools;
    const pixels = await kernel.pixels({ source, view: wholeView(source, size, request.kernel) }, deadline);
    if (!pixels) throw serverFailed();
    return new SharedPixels(pixels);
  }

  /** The conversion of a kept picture to sRGB is kept in its place, so that further sizes need none. */
  converted(from: SharedPixels, pixels: Pixels): SharedPixels {
    return from instanceof Decoded
      ? this.kept(new Decoded(from.header, pixels, from.kernel, true))
      : new SharedPixels(pixels);
  }

  [Symbol.dispose](): void {
    if (this.file && !this.input.shared) free(this.file);
    this.input.decoded?.letGo();
    this.dropAhead();
  }

  private async decodeFile(request: PixelRequest): Promise<Raster> {
    const image = await this.open();
    const started = performance.now();
    const pixels = await guarded(() => image.decode(request));
    this.decodeMs += performance.now() - started;
    return pixels;
  }

  private isWorthKeeping(pixels: Raster): boolean {
    const { decoded } = this.input;
    const largest = !decoded || (pixels.width >= decoded.pixels.width && pixels.height >= decoded.pixels.height);
    return largest && !("striped" in pixels && pixels.striped) && !this.partlyReadable;
  }

  private dropAhead(): void {
    this.ahead?.letGo();
    this.ahead = undefined;
  }

  private kept<Held extends Raster>(decoded: Decoded<Held>): Decoded<Held> {
    this.input.keep?.(decoded);
    return decoded;
  }

  private async open(): Promise<OpenImage> {
    if (this.opened) return this.opened;
    const file = await this.read();
    this.opening = this.reader.costOfOpening?.(file) ?? FREE;
    this.claim(FREE);
    const { reader, tools, part } = this;
    const thumbnail = part.embedded ? await guarded(() => reader.thumbnailOf?.(file)) : undefined;
    this.opened = await guarded(() => reader.open(thumbnail ?? file, tools, part.page));
    return this.opened;
  }

  private async read(): Promise<Buffer> {
    this.file ??= await this.input.read();
    return this.file;
  }
}

/** Only such pixels can stand for the source at another size. */
function isWholeStill({ region }: PixelRequest, header: Header): boolean {
  return sameSize(region, header) && header.frames === 1 && !header.vectorSize && !header.drawnForEachSize;
}

function guarded<T>(work: () => T | Promise<T>): Promise<T> {
  return Promise.try(work).catch((error: unknown) => {
    throw asDamage(error);
  });
}
