import type { Generation } from "../../cache/purge-log.ts";
import { ProxyError } from "../../errors.ts";
import type { FilmSink } from "../../image/film.ts";
import { checkBytes } from "../../image/limits.ts";
import { videoFromFrames } from "../../media/ffmpeg/from-frames.ts";
import type { Original } from "../../sources/source.ts";
import type { VideoFormat } from "../../spec/media-types.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Delivery } from "../delivery.ts";
import type { Answer, Client } from "../job.ts";
import type { RuledJob } from "../original-rules.ts";
import { SMALL_BYTES } from "../remote/turns.ts";
import { Slots } from "../slots.ts";
import type { Workbench } from "./workbench.ts";

/** Frames are drawn faster than they are encoded, and those of one animation can take hundreds of megabytes of disk. */
const MOST_ON_DISK = 4;
const MOST_WAITING = 256;

/** Animated images as videos. Our own pipeline draws the frames, so ffmpeg never sees the file. */
export class Animations {
  private readonly onDisk = new Slots("animation", MOST_ON_DISK, MOST_WAITING);

  constructor(
    private readonly delivery: Delivery,
    private readonly bench: Workbench,
  ) {}

  async answer(
    job: RuledJob,
    format: VideoFormat,
    original: Original,
    generation: Generation,
    client: Client,
  ): Promise<Answer> {
    const { onDisk, bench } = this;
    const { renderAnswers } = this.delivery;
    refusePictureOnly(job.spec, format);
    checkBytes(original.size, job.spec.limits?.bytes ?? Infinity);
    const render = await renderAnswers.taskOf(job, original, generation, client);
    let warning: string | undefined;
    const make = async (to: string, abandoned: AbortSignal): Promise<void> => {
      const draw = async (sink: FilmSink): Promise<void> => {
        warning = await renderAnswers.film(render, sink, abandoned);
      };
      const release = await onDisk.take(abandoned);
      await videoFromFrames(draw, format, job.spec.quality, to, bench.toolsFor(abandoned)).finally(release);
    };
    const task = { file: render.original, generation, name: `${format}\n${render.key}`, type: format, make };
    // A download's bytes would be counted nowhere while this request waits.
    const waits = bench.outputs.has(task) || onDisk.running === onDisk.count;
    if (waits && original.size > SMALL_BYTES) original.letGo?.();
    return { ...(await bench.outputs.answer(task, client)), warning };
  }
}

function refusePictureOnly({ info, maxBytes, maxBytesIsWish, lossless }: Spec, format: VideoFormat): void {
  const option = info?.[0] ?? ((maxBytes && !maxBytesIsWish && "max_bytes") || (lossless && "lossless"));
  if (option) throw new ProxyError("bad_option", `${option} does not go with format=${format}`);
}
