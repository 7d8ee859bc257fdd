import type { Region } from "../../spec/shapes.ts";
import { free } from "../buffers.ts";
import { open, type Pixels, vipsColour } from "../pixels.ts";
import type { Crop } from "./step.ts";

/** Cuts off the plain border. An animation keeps whatever any of its frames uses. */
export const trim: Crop = async (frames, { trim: rule }, deadline) => {
  if (!rule || Math.min(frames[0].width, frames[0].height) < 3) return undefined;
  const background = rule.colour && vipsColour(rule.colour);
  const boxes: Region[] = [];
  for (const frame of frames) {
    if (isPlain(frame)) continue;
    // Line art skips a median filter that would lose thin lines, and that needs three pixels each way.
    const pipeline = open(frame).trim({ threshold: rule.threshold, background, lineArt: true });
    const { data, info } = await deadline.limit(pipeline).raw().toBuffer({ resolveWithObject: true });
    free(data);
    const { trimOffsetLeft = 0, trimOffsetTop = 0, width, height } = info;
    boxes.push({ left: Math.abs(trimOffsetLeft), top: Math.abs(trimOffsetTop), width, height });
  }
  return boxes.length > 0 ? around(boxes) : undefined;
};

function isPlain({ data, channels }: Pixels): boolean {
  return data.subarray(channels).equals(data.subarray(0, -channels));
}

function around(boxes: Region[]): Region {
  const left = Math.min(...boxes.map((box) => box.left));
  const top = Math.min(...boxes.map((box) => box.top));
  const right = Math.max(...boxes.map((box) => box.left + box.width));
  const bottom = Math.max(...boxes.map((box) => box.top + box.height));
  return { left, top, width: right - left, height: bottom - top };
}
