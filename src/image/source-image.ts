import type { ImageType } from "../spec/formats.ts";
import { type Size, sameSize, scale } from "../spec/shapes.ts";
import { Decoded, free } from "./buffers.ts";
import type { CodecPool } from "./codecs/pool.ts";
import type { SrgbProfiles } from "./colour/srgb.ts";
import { asDamage } from "./damage.ts";
import type { Deadline } from "./deadline.ts";
import { type DecodeRequest, decode } from "./decode.ts";
import type { Pixels } from "./pixels.ts";
import { type Header, type Probed, probe } from "./probe.ts";
import { partlyReadableKind } from "./refusals.ts";

export interface RenderInput {
  type: ImageType;
  size: number;
  read(): Promise<Buffer>;
  /** What `read` gives is shared with others, so it must not be freed. */
  shared: boolean;
  decoded?: Decoded;
  /** Offers pixels for later renders of the same source. */
  keep?(decoded: Decoded): void;
}

/** Resampling twice looks the same as once only when the second step has this much to spare. */
const REUSE_MARGIN = 1.2;
const SRCSET_STEP = 4 / 3;
const MOST_PIXELS_AHEAD = 3_000_000;

/** One render's view of its source: it reads and probes at most once, only when asked, and frees what the render made. */
export class SourceImage implements Disposable {
  /** Time spent decoding, with the shrinking that libvips fuses into it. */
  decodeMs = 0;
  private bytes?: Promise<Buffer>;
  private probing?: Promise<Probed>;
  private partlyReadable = false;
  private readonly owned: Buffer[] = [];
  private readonly held: Decoded[];

  constructor(
    private readonly input: RenderInput,
    private readonly srgb: SrgbProfiles,
    private readonly codecs: CodecPool,
    private readonly deadline: Deadline,
  ) {
    this.held = input.decoded ? [input.decoded.hold()] : [];
  }

  /** Names the source's kind if it cannot be decoded whole. */
  async partlyReadableKind(): Promise<string | undefined> {
    if (this.input.decoded) return undefined;
    const bytes = await this.read();
    const kind = await guarded(async () => partlyReadableKind(this.input.type, bytes));
    this.partlyReadable = kind !== undefined;
    return kind;
  }

  async header(): Promise<Header> {
    return (this.input.decoded ?? (await this.probed())).header;
  }

  probed(): Promise<Probed> {
    this.probing ??= this.read().then((bytes) => guarded(() => probe(this.input.type, bytes, this.srgb)));
    return this.probing;
  }

  /** Frames of the region, at least as large as asked. */
  async decode(request: DecodeRequest): Promise<Pixels[]> {
    const { decoded, keep } = this.input;
    const header = await this.header();
    const whole = sameSize(request.region, header) && header.frames === 1 && header.type !== "svg";
    if (whole && decoded && suffices(decoded, request)) return [decoded.pixels];

    const source = await this.probed();
    const started = performance.now();
    const size = whole && decoded && !request.searched ? withRoomToGrow(request.size, decoded) : request.size;
    const frames = await guarded(() => decode(source, { ...request, size }, this.codecs, this.deadline));
    this.decodeMs += performance.now() - started;
    const pixels = frames[0] as Pixels;
    const largest = !decoded || (pixels.width >= decoded.pixels.width && pixels.height >= decoded.pixels.height);
    if (!keep || !whole || !largest || this.partlyReadable) return frames.map((frame) => this.own(frame));
    this.keep(new Decoded(header, pixels, request.kernel));
    return frames;
  }

  /** Whether a frame from `decode` is in sRGB already, despite the header's profile. */
  wasConverted(frame: Pixels): boolean {
    return this.held.some(({ pixels, converted }) => converted && pixels === frame);
  }

  /** Like `own`. The conversion of a kept picture is kept in its place, so that further sizes need none. */
  ownConverted(frame: Pixels, converted: Pixels): Pixels {
    const kept = this.held.find(({ pixels }) => pixels === frame);
    if (!kept) return this.own(converted);
    this.keep(new Decoded(kept.header, converted, kept.kernel, true));
    return converted;
  }

  /** Has these pixels freed when the render ends. */
  own(pixels: Pixels): Pixels {
    this.owned.push(pixels.data);
    return pixels;
  }

  [Symbol.dispose](): void {
    for (const buffer of this.owned) free(buffer);
    for (const decoded of this.held) decoded.letGo();
  }

  private keep(decoded: Decoded): void {
    this.held.push(decoded);
    this.input.keep?.(decoded);
  }

  private read(): Promise<Buffer> {
    this.bytes ??= this.input.read().then((bytes) => {
      if (!this.input.shared) this.owned.push(bytes);
      return bytes;
    });
    return this.bytes;
  }
}

function suffices({ header, pixels, kernel, converted }: Decoded, request: DecodeRequest): boolean {
  const { size } = request;
  if (converted && !request.takesSrgb) return false;
  if (sameSize(pixels, header)) return true;
  if (kernel !== request.kernel || request.searched) return false;
  if (sameSize(pixels, size)) return true;
  return pixels.width >= size.width * REUSE_MARGIN && pixels.height >= size.height * REUSE_MARGIN;
}

/** When sizes are being asked for in rising steps, as for a `srcset`, one decode can serve the next step too. */
function withRoomToGrow(size: Size, { header, pixels }: Decoded): Size {
  const step = size.width / pixels.width;
  const roomy = scale(size, SRCSET_STEP * REUSE_MARGIN);
  if (step <= 1 || step > 2 || roomy.width * roomy.height > MOST_PIXELS_AHEAD) return size;
  return { width: Math.min(roomy.width, header.width), height: Math.min(roomy.height, header.height) };
}

function guarded<T>(work: () => Promise<T>): Promise<T> {
  return work().catch((error: unknown) => {
    throw asDamage(error);
  });
}
