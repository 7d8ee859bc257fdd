import { digest } from "../../../digest.ts";
import { ProxyError } from "../../../errors.ts";
import { nameOf, type Part } from "../../../media/hls/parts.ts";
import type { Asked } from "../asked.ts";

/** The URL of a part. `version` is that of what it is made from, if that is not the video. */
export type LinkTo = (part: Part, version?: string) => string;

export function linksOf({ job, file }: Asked): LinkTo {
  const { linkTo } = job.media;
  if (!linkTo)
    throw new ProxyError("unsupported_format", "A stream needs a URL in our own syntax, as it links to its parts");
  const own = versionOf(file);
  return (part, version = own) => linkTo(nameOf(part, version));
}

export function versionOf({ id }: Asked["file"]): string {
  return digest(id);
}

export function noSuchPart(): ProxyError {
  return new ProxyError("not_found", "The stream has no such part");
}
