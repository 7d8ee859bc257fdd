import { orientedRegion, orientedSize, reversed } from "../../../spec/geometry/orientation.ts";
import { type Region, type Size, sameSize } from "../../../spec/shapes.ts";
import { planeSize } from "../../planes.ts";
import type { View } from "../task.ts";
import { CURVES, tableOf } from "./curves.ts";
import type { Address, Instance } from "./instance.ts";

/** A plane's samples for each pixel of its picture. */
export interface Density {
  across: number;
  down: number;
}

export const FULL_DENSITY: Density = { across: 1, down: 1 };

/** Makes the resizers that take the planes of one source to one view. They work in the source's own orientation. */
export class Resizing {
  constructor(
    private readonly instance: Instance,
    private readonly source: Size,
    readonly view: View,
    /** The result's pixels along a side for each of its colour samples. */
    private readonly chromaStep: number,
  ) {}

  /** Whether pixels are mixed, and not just copied. */
  get mixes(): boolean {
    const { region, size } = this.view;
    return !sameSize(region, size) || !Number.isInteger(region.left) || !Number.isInteger(region.top);
  }

  /** The samples that a plane of the result has for each pixel of the source. */
  density(isChroma: boolean): Density {
    const { window, size } = this.geometryOf(isChroma);
    return { across: size.width / window.width, down: size.height / window.height };
  }

  resizerFor(density: Density, isChroma: boolean): Address {
    const { instance, source, view } = this;
    const { window, size } = this.geometryOf(isChroma);
    const bounds = view.isolated ? this.stored(view.region) : { left: 0, top: 0, ...source };
    const curve = CURVES[view.filter ?? "auto"];
    const table = instance.put(tableOf(curve));

    const filter = (scale: number, edge: "left" | "top", side: "width" | "height"): Address => {
      const [from, to] = [bounds[edge] * scale, (bounds[edge] + bounds[side]) * scale];
      // A sample that a cut runs through is left out. One at the picture's own edge counts if half of it is picture.
      const last = Math.max(
        (bounds[edge] + bounds[side] < source[side] ? Math.floor(to) : Math.round(to)) - 1,
        Math.floor(from),
      );
      const first = Math.min(Math.ceil(from), last);
      const step = (window[side] * scale) / size[side];
      return instance.simd.makeFilter(table, curve.radius, window[edge] * scale, step, size[side], first, last);
    };
    return instance.simd.makeResizer(filter(density.across, "left", "width"), filter(density.down, "top", "height"));
  }

  /** A resizer's plane, once it has had all its rows, the right way up. */
  finish(resizer: Address): Address {
    const { simd } = this.instance;
    const { rotate = 0, flip = false, flop = false } = this.view.orientation;
    const plane = simd.resultOf(resizer);
    if (!rotate && !flip && !flop) return plane;
    return simd.oriented(plane, rotate % 180 !== 0, flip !== rotate >= 180, flop !== (rotate === 90 || rotate === 180));
  }

  private geometryOf(isChroma: boolean): { window: Region; size: Size } {
    const { region, size, orientation } = this.view;
    const step = isChroma ? this.chromaStep : 1;
    const plane = planeSize(size, step);
    // Where a side is odd, the last colour sample reaches past the picture.
    const width = (region.width * plane.width * step) / size.width;
    const height = (region.height * plane.height * step) / size.height;
    return { window: this.stored({ ...region, width, height }), size: orientedSize(plane, orientation) };
  }

  private stored(region: Region): Region {
    const { orientation } = this.view;
    return orientedRegion(region, orientedSize(this.source, orientation), reversed(orientation));
  }
}
