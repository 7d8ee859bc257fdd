import { LRUCache } from "lru-cache";
import { notMedia, ProxyError } from "../../errors.ts";
import { extensionOfName, kindOfExtension } from "../../sources/extensions.ts";
import { isAbsent } from "../../sources/origin.ts";
import { type FileKind, isAudioFormat } from "../../spec/media-types.ts";
import { normalise } from "../../spec/normalise.ts";
import type { Deliverer, Delivery } from "../delivery.ts";
import { isNoImage, OtherNames, untilUnchanged } from "../finding.ts";
import type { Answer, Client } from "../job.ts";
import type { RuledJob } from "../original-rules.ts";
import type { Animations } from "./animations.ts";
import { cannotBecome, type MediaAnswers } from "./media-answers.ts";
import type { MediaFiles } from "./media-files.ts";

const REMEMBERED = 10_000;

/** Stands before `Delivery` once ALLOWED_TYPES has more than images. A name says what to try first; the bytes decide. */
export class MediaDelivery implements Deliverer {
  private readonly otherNames = new OtherNames();
  /** The paths whose name did not show that they are no image. */
  private readonly knownMedia = new LRUCache<string, true>({ max: REMEMBERED });

  constructor(
    private readonly kinds: readonly FileKind[],
    private readonly images: Delivery,
    private readonly files: MediaFiles,
    private readonly answers: MediaAnswers,
    private readonly animations: Animations,
  ) {}

  async deliver(job: RuledJob, client: Client): Promise<Answer> {
    if (job.overlays?.length && !this.kinds.includes("image")) throw notMedia();
    const [standIn, ...others] = job.standIns ?? [];
    const own = this.asEither({ ...job, standIns: undefined }, client);
    return own.catch((error: unknown) => {
      if (!standIn || !isNoImage(error)) throw error;
      return this.asImage({ ...job, location: standIn, otherLocations: others, standIns: undefined }, client);
    });
  }

  private async asEither(job: RuledJob, client: Client): Promise<Answer> {
    const { path } = job.location;
    const named = kindOfExtension(extensionOfName(path));
    const asImage = (): Promise<Answer> => this.asImage(job, client);
    const asMedia = (): Promise<Answer> => this.asMedia(job, client);
    const mediaFirst = (named !== undefined && named !== "image") || this.knownMedia.has(path);
    try {
      return await (mediaFirst ? asMedia() : asImage());
    } catch (error) {
      const mayBeLargeMedia = !mediaFirst && !named && hasCode(error, "origin_too_large");
      if (!mayBeLargeMedia && !isOtherKind(error, job)) throw error;
      const answer = await (mediaFirst ? asImage() : asMedia()).catch((second: unknown) => {
        throw isOtherKind(second, job) ? error : second;
      });
      if (mediaFirst) this.knownMedia.delete(path);
      else this.knownMedia.set(path, true);
      return answer;
    }
  }

  private asMedia(job: RuledJob, client: Client): Promise<Answer> {
    const { location, otherLocations = [] } = job;
    return untilUnchanged(async () => {
      const asked = await this.otherNames.first([location, ...otherLocations], (place) =>
        this.files.find(place, job, client),
      );
      return this.answers.answer(asked);
    });
  }

  private async asImage(job: RuledJob, client: Client): Promise<Answer> {
    const { format, second, player } = job.media;
    const isBackdrop = job.spec.card && job.location.path === "og";
    if (!this.kinds.includes("image") && !isBackdrop) throw notMedia();
    if (format) {
      // With a format, all of a remote image is fetched.
      const whole = { ...job, spec: normalise({ ...job.spec, format: "gif" }) };
      return this.images.deliver(whole, client, async (original, generation, location) => {
        if (format === "hls" || isAudioFormat(format)) throw cannotBecome(original.type, format);
        return this.animations.answer({ ...job, location }, format, original, generation, client);
      });
    }
    const answer = await this.images.deliver(job, client);
    const idle = [second !== undefined && "ss", player && "player"].filter(Boolean).join(" and ");
    if (idle) answer.warning = [`ignored ${idle}: the file is no video`, answer.warning].filter(Boolean).join("; ");
    return answer;
  }
}

function hasCode(error: unknown, code: ProxyError["code"]): boolean {
  return error instanceof ProxyError && error.code === code;
}

/** Of several names, the one that exists may be the other kind's. */
function isOtherKind(error: unknown, { otherLocations = [] }: RuledJob): boolean {
  return hasCode(error, "not_an_image") || (isAbsent(error) && otherLocations.length > 0);
}
