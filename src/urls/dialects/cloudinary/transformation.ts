import { refuseLongChain, stepAndWhole } from "../../../spec/chain.ts";
import { normalise } from "../../../spec/normalise.ts";
import type { Spec } from "../../../spec/spec.ts";
import { decimal, either, oneOf } from "../../../spec/values.ts";
import type { Dialect, Hints, NamedSource } from "../../dialect.ts";
import { hintedRatio } from "../../lengths.ts";
import { unsupported } from "../params.ts";
import { presetNamed } from "../presets.ts";
import { timesRatio } from "../values.ts";
import type { Component } from "./component.ts";
import { type Layer, layerAt, layerSource, overlayOf } from "./layer.ts";
import { type Output, withOutputOf } from "./output.ts";
import type { Progress } from "./progress.ts";
import { drawingOf } from "./step.ts";

const ratio = decimal(0.01, 10);
const pixelRatio = either(ratio, oneOf(["auto"]), `${ratio.allowed}, or auto`);

/** A URL's components, read in order. */
export class Transformation {
  readonly steps: Spec[] = [];
  readonly overlays: NamedSource[] = [];
  readonly progress: Progress;
  output: Output = { spec: {} };
  /** One for each component, as users count their steps. */
  private readonly written: Spec[] = [];

  constructor(
    components: Component[],
    hints: Hints,
    private readonly access: { native: Dialect; signed: boolean },
  ) {
    const dpr = components.findLast((each) => each.has("dpr"))?.read("dpr", pixelRatio) ?? 1;
    const autoDpr = hintedRatio(hints.dpr ?? 1);
    this.progress = { dpr: dpr === "auto" ? autoDpr : dpr, density: 1, widthHint: hints.width, warnings: [] };
    let next = 0;
    for (const [at, component] of components.entries()) {
      this.progress.warnings.push(...component.overridden().map((key) => `only the last ${key}_ of a step counts`));
      if (component.has("l") && at >= next) next = at + this.addLayer(layerAt(components, at));
      if (at >= next) this.addOwn(component);
      this.output = withOutputOf(component, this.output);
    }
    refuseLongChain(this.written);
    this.reachDpr();
  }

  private addOwn(component: Component): void {
    if (component.flags.has("layer_apply")) throw unsupported("fl_layer_apply with no layer, or in another layer");
    for (const name of component.text("t")?.split(".") ?? []) this.addPreset(name);
    this.add(drawingOf(component, this.progress));
  }

  private addPreset(name: string): void {
    const { spec, autoFormat, revision, disposition, media } = presetNamed(name, this.access.native);
    const [step, file] = stepAndWhole(spec);
    const { background } = step;
    const namesFormat = file.format || autoFormat || media?.format;
    const earlier = this.output.media;
    this.output = {
      ...this.output,
      ...(namesFormat && { autoFormat, isVector: false }),
      media: { format: (namesFormat ? media : earlier)?.format, second: media?.second ?? earlier?.second },
      ...(revision && { revision }),
      ...(disposition && { disposition }),
      spec: {
        ...this.output.spec,
        ...(namesFormat && { format: undefined }),
        ...file,
        ...(background && { background }),
      },
    };
    const { dpr } = this.progress;
    const [width, height] = [timesRatio(step.width, dpr), timesRatio(step.height, dpr)];
    if (width || height) Object.assign(this.progress, { density: dpr, isSized: true });
    this.add([{ ...step, width, height }]);
  }

  /** Gives the number of its components. */
  private addLayer(layer: Layer): number {
    const source = this.overlays.push(layerSource(layer[0].text("l") ?? "", this.access.signed)) - 1;
    const { overlay, steps } = overlayOf(layer, this.progress);
    this.written.push(...steps);
    this.add([{ overlay: { ...overlay, source } }]);
    return layer.length;
  }

  private add(specs: Spec[]): void {
    this.steps.push(...specs);
    this.written.push(Object.assign({}, ...specs.map(normalise)));
  }

  /** A crop keeps its scale, so a picture that was only cropped has yet to get its pixel ratio. */
  private reachDpr(): void {
    const { dpr, density, isSized } = this.progress;
    if (isSized && density !== dpr) this.steps.push({ share: { x: dpr }, enlarge: true });
  }
}
