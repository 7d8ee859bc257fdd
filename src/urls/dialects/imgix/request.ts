import { chained } from "../../../spec/chain.ts";
import { normalise } from "../../../spec/normalise.ts";
import { asksForChange, pads, type Spec } from "../../../spec/spec.ts";
import { flag, whole } from "../../../spec/values.ts";
import type { Hints, ImageRequest } from "../../dialect.ts";
import { hintedRatio } from "../../lengths.ts";
import { AS_STORED } from "../media.ts";
import type { Params } from "../params.ts";
import { likelyType } from "../source.ts";
import { clamped } from "../values.ts";
import { effectsOf } from "./effects.ts";
import { markOf } from "./mark.ts";
import { outputOf, wordsOf } from "./output.ts";
import { regionOf } from "./region.ts";
import { sizeOf } from "./size.ts";
import type { Located } from "./source.ts";
import { paddingOf, surroundOf } from "./surround.ts";

const DEFAULT_QUALITY = 75;
/** Hints are not signed, so they pick among few renders. */
const HINTED_WIDTH_STEP = 100;

/** What imgix's parameters ask for, as steps in imgix's order. */
export function requestOf(params: Params, located: Located, hints: Hints, stripPath: string): ImageRequest {
  const { source, isSanity, vanityName } = located;
  const { file, grayscale, mediaFormat, ...negotiation } = outputOf(params, isSanity);
  const { dpr, hintedWidth, usesWidthHint } = densityOf(params, hints);
  const { steps: region, straighten, ignoreOrientation, rect } = regionOf(params, isSanity);
  const padding = paddingOf(params, dpr);
  const writesJpeg = !negotiation.autoFormat && (file.format ?? likelyType(source)) === "jpeg";
  const { fill, corners, steps: surround, warnings } = surroundOf(params, padding, dpr, writesJpeg);
  const { cut, size } = sizeOf(params, { dpr, hintedWidth, padding, isSanity, rect });
  const mark = markOf(params, source, dpr, stripPath);

  const steps: Spec[] = [
    ...region.map((step) => (normalise(step).tilt ? { ...step, ...corners } : step)),
    cut,
    { ...(pads(normalise(size)) && fill), ...size, ...effectsOf(params, dpr), grayscale, padLast: true },
    straighten,
    ...surround,
    { overlay: mark?.overlay },
  ];
  const describesSource = file.infoShape === "imgix";
  const spec = describesSource ? file : chained(steps, { ...file, ignoreOrientation });
  const encodes = !file.info && (negotiation.autoFormat || asksForChange(normalise(spec)));
  const isPlain = params.first === undefined;
  const download = params.text("dl");
  const name = download || vanityName;
  return {
    source,
    overlays: mark && !describesSource ? [mark.source] : undefined,
    spec: { ...spec, quality: spec.quality ?? (encodes ? DEFAULT_QUALITY : undefined) },
    media: isPlain ? AS_STORED : { format: mediaFormat },
    ...negotiation,
    untouchedTypes: params.read("rasterize-bypass", flag) && likelyType(source) === "svg" ? ["svg"] : undefined,
    looseOption: params.first,
    usesWidthHint,
    expires: params.read("expires", whole(0, Number.MAX_SAFE_INTEGER)),
    revision: params.text("v"),
    disposition: download !== undefined || name ? { attachment: download !== undefined, name } : undefined,
    warnings,
  };
}

function densityOf(params: Params, hints: Hints): { dpr: number; hintedWidth?: number; usesWidthHint: boolean } {
  const heeded = wordsOf(params, "ch");
  const usesWidthHint = heeded.includes("width");
  const hinted = heeded.includes("dpr") && hints.dpr && hintedRatio(hints.dpr);
  const asked = params.read("dpr", clamped(0, 5));
  const width = usesWidthHint ? hints.width : undefined;
  // It counts only with a size.
  const hasSize = ["w", "h", "min-w", "max-w", "min-h", "max-h"].some((name) => params.has(name));
  return {
    dpr: hasSize ? Math.max(hinted || asked || 1, 0.01) : 1,
    hintedWidth: width && Math.ceil(width / HINTED_WIDTH_STEP) * HINTED_WIDTH_STEP,
    usesWidthHint,
  };
}
