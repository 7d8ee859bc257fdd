import type { Delivery } from "../delivery/delivery.ts";
import type { Client } from "../delivery/job.ts";
import type { RuledJob } from "../delivery/original-rules.ts";
import type { Variants } from "../delivery/renders/variants.ts";
import type { ErrorCode, ProxyError } from "../errors.ts";
import type { Location } from "../sources/mounts.ts";
import type { Source } from "../sources/source.ts";
import { normalise } from "../spec/normalise.ts";
import { type Spec, stepsOf } from "../spec/spec.ts";
import { type Fallback, pictureErrorResponse } from "./responses.ts";
import type { Route } from "./routes.ts";

export type Picture = [response: Response, bytes: number];

const STATUSES = [404, 502, 504];
/** imgproxy's stands in wherever the source could not be fetched. */
const UNFETCHED: ErrorCode[] = [
  "not_found",
  "gone",
  "origin_forbidden",
  "origin_failed",
  "origin_too_large",
  "origin_timeout",
];

/** Crops, effects and overlays were meant for another picture, and a region of it may not exist in this one. */
const SIZE = ["width", "height", "aspect", "fit", "extend", "padding", "background"] satisfies (keyof Spec)[];
const FORMAT = ["mostPixels", "format", "offers", "portable", "quality", "lossless"] satisfies (keyof Spec)[];

/** The picture that is sent in place of an error's text. */
export class Placeholder {
  private readonly location: Location;

  constructor(
    source: Source,
    private readonly variants: Variants,
    private readonly delivery: Delivery,
    /** Makes it imgproxy's, which serves that dialect alone and takes all of a URL's options. */
    private readonly fallback?: Fallback,
  ) {
    // No image's path starts with a dot, so only a purge of everything drops these renders.
    this.location = { sources: [source], name: "placeholder", path: ".placeholder" };
  }

  standsInFor({ status, code }: ProxyError, { job, fromImgproxy }: Route): boolean {
    if (job.spec.info || job.media.format || job.media.player) return false;
    return this.fallback ? Boolean(fromImgproxy) && UNFETCHED.includes(code) : STATUSES.includes(status);
  }

  /** Nothing, if the picture cannot be had. */
  async respond(error: ProxyError, route: Route, client: Client): Promise<Picture | undefined> {
    const answer = await this.delivery.deliver(this.jobFor(route.job), client).catch(() => undefined);
    if (!(answer?.body instanceof Blob)) return undefined;
    return [pictureErrorResponse(error, answer.body, answer.type, route, this.fallback), answer.body.size];
  }

  private jobFor({ spec: asked, overlays, originals }: RuledJob): RuledJob {
    const spec = normalise(this.fallback ? { ...asked, limits: undefined } : sizeAndFormatOf(asked));
    const job = {
      location: this.location,
      spec,
      media: {},
      revision: "",
      sourceRevision: "",
      variant: this.variants.of(spec, ""),
      originals,
    };
    return this.fallback ? { ...job, overlays } : job;
  }
}

function sizeAndFormatOf(spec: Spec): Spec {
  const sized = stepsOf(spec).findLast(({ width, height, aspect }) => width || height || aspect) ?? spec;
  const picked = (from: Spec, fields: (keyof Spec)[]): Spec =>
    Object.fromEntries(fields.map((field) => [field, from[field]]));
  return { ...picked(sized, SIZE), ...picked(spec, FORMAT), enlarge: true };
}
