import { ProxyError } from "../../errors.ts";
import { toAudio } from "../../media/ffmpeg/to-audio.ts";
import { refuseForVideo, toVideo } from "../../media/ffmpeg/to-video.ts";
import { type AudioFormat, isAudioFormat, type VideoFormat } from "../../spec/media-types.ts";
import { asksForChange, canonical, type Spec } from "../../spec/spec.ts";
import type { Answer } from "../job.ts";
import { type Asked, onBehalfOf } from "./asked.ts";
import type { Workbench } from "./workbench.ts";

/** A whole video or sound in another format, or at another size. */
export function conversion(asked: Asked, format: VideoFormat | AudioFormat, bench: Workbench): Promise<Answer> {
  const { job, file, generation, client } = asked;
  const { spec, revision } = job;
  if (isAudioFormat(format)) refuseForAudio(spec);
  else refuseForVideo(spec);
  const make = async (to: string, abandoned: AbortSignal): Promise<void> => {
    const facts = await bench.factsOf(asked, onBehalfOf(abandoned));
    const tools = bench.toolsFor(abandoned);
    return isAudioFormat(format)
      ? toAudio(file, facts, format, spec.quality, to, tools)
      : toVideo(file, facts, format, spec, to, tools);
  };
  const name = [format, canonical(spec), revision].join("\n");
  return bench.outputs.answer({ file, generation, name, type: format, make }, client);
}

function refuseForAudio({ quality, fresh, limits, ...others }: Spec): void {
  if (asksForChange(others)) throw new ProxyError("bad_option", "An audio format takes q, and no picture option");
}
