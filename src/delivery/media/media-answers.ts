import { ProxyError } from "../../errors.ts";
import { checkBytes } from "../../image/limits.ts";
import { isDocumentType } from "../../spec/media-types.ts";
import { demandsRaster } from "../../spec/spec.ts";
import type { Answer } from "../job.ts";
import { type Asked, asksForWork } from "./asked.ts";
import { conversion } from "./conversions.ts";
import type { Documents } from "./documents.ts";
import type { Stills } from "./stills.ts";
import type { Streams } from "./streams.ts";
import type { Workbench } from "./workbench.ts";

/** Chooses what a URL makes of a document, a video or a sound. */
export class MediaAnswers {
  constructor(
    private readonly bench: Workbench,
    private readonly documents: Documents,
    private readonly stills: Stills,
    private readonly streams: Streams,
  ) {}

  async answer(asked: Asked): Promise<Answer> {
    const { job, file } = asked;
    const { format, player, second, unusable } = job.media;
    checkBytes(file.size, job.spec.limits?.bytes ?? Infinity, "file");
    // A watermark is never left off, as it may guard the picture.
    if (job.media.untouched?.includes(file.type) && !demandsRaster(job.spec)) return original(asked);
    if (unusable) throw new ProxyError("bad_option", unusable);
    if (!asksForWork(job)) return original(asked);

    const isDocument = isDocumentType(file.type);
    if (file.type === "vtt" || (isDocument && (format || player)))
      throw cannotBecome(file.type, player ? "a stream" : (format ?? "a picture"));
    if (isDocument) return this.documents.answer(asked);
    if (player || format === "hls") return this.streams.answer(asked);
    if (!format) return this.stills.answer(asked);
    if (second !== undefined)
      throw new ProxyError("bad_option", `ss is for a still, and does not go with format=${format}`);
    return conversion(asked, format, this.bench);
  }
}

export function cannotBecome(type: string, wanted: string): ProxyError {
  return new ProxyError("unsupported_format", `A ${type} file cannot become ${wanted}`);
}

async function original({ file, client }: Asked): Promise<Answer> {
  const { type, remote, etag, modified, caching, stale } = file;
  const answer: Answer = { kind: "original", type, remote, etag: `"${etag}"`, modified, caching };
  if (stale) answer.cache = "STALE";
  return client.holds(answer) || client.refuses(answer) ? answer : file.send(answer, client);
}
