import type { OutputFormat } from "../../spec/formats.ts";
import type { Layout } from "../../spec/geometry/layout.ts";
import type { Region, Size } from "../../spec/shapes.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Deadline } from "../deadline.ts";
import type { Header } from "../header.ts";
import type { Pixels } from "../pixels.ts";
import type { ReadTools } from "../read/reader.ts";
import type { RenderSettings } from "../settings.ts";
import type { Sharp } from "../vips.ts";
import type { WriteTools } from "../write/writer.ts";

export interface RenderTools extends ReadTools, WriteTools {
  settings: RenderSettings;
  /** The frames go to a sink, and no writer runs. */
  filming?: boolean;
  /** Draws the first frame of one of the request's overlays. The pixels last until the render ends. */
  drawOverlay(index: number, spec: Spec): Promise<Pixels>;
}

/** What is settled about a picture before the first step runs. */
export interface StepContext {
  spec: Spec;
  header: Header;
  layout: Layout;
  format: OutputFormat;
  tools: RenderTools;
  /** The size of a frame as it was decoded and tilted. */
  decodedSize: Size;
  /** The frames have an alpha channel, or a step will give them one. */
  hasAlpha: boolean;
  /** The colour space that the frames still have to be converted from. */
  convertFrom?: Buffer;
  /** The colour space that they stay in, where that is not sRGB. */
  keptProfile?: Buffer;
}

/**
 * One run of libvips over a frame, or the pixels that the kernel made of it, or nothing where it has no work. sharp
 * fixes the order within a run.
 */
export type Pass = (frame: Pixels) => Sharp | undefined | Promise<Pixels | Sharp>;

/** Gives its passes for this picture: none if it is not asked for. Each is run on every frame. */
export type Step = (context: StepContext) => Pass[] | Promise<Pass[]>;

/** A crop that depends on what the frames show. It gives the region to keep of them all, or nothing for the whole. */
export type Crop = (frames: [Pixels, ...Pixels[]], spec: Spec, deadline: Deadline) => Promise<Region | undefined>;
