import type { Cut, Placement } from "../../../spec/fields.ts";
import type { ImageType } from "../../../spec/formats.ts";
import type { MediaFormat } from "../../../spec/media-types.ts";
import type { Size } from "../../../spec/shapes.ts";
import type { Overlay, Spec } from "../../../spec/spec.ts";
import type { ImageRequest } from "../../dialect.ts";
import type { Limits } from "./rules.ts";

/** What the options have said so far. Lengths are not yet multiplied by `dpr` and `zoom`. */
export interface Draft extends Pick<ImageRequest, "spec" | "autoFormat" | "expires" | "revision" | "disposition"> {
  dpr?: number;
  zoom?: [x: number, y: number];
  force?: boolean;
  extend?: Placement;
  extendToShape?: Placement;
  cutGravity?: Placement;
  cutShape?: Pick<Cut, "aspect" | "growsToAspect">;
  mark?: Pick<Overlay, "opacity" | "position" | "offset"> & { tiles?: boolean; scale?: number };
  markSize?: Size;
  markLink?: string;
  formatName?: string;
  /** On libvips' scales. The spec's own quality is from one of our presets. */
  quality?: number;
  qualities?: Spec["qualities"];
  keepsTags?: boolean;
  skipped?: (ImageType | "pdf")[];
  second?: number;
  /** From one of our presets. */
  mediaFormat?: MediaFormat;
  raw?: boolean;
  limits?: Limits;
}
