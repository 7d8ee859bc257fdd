import { LRUCache } from "lru-cache";
import { badOption } from "../../errors.ts";
import type { DerivedPicture } from "../../image/source-image.ts";
import type { Facts } from "../../media/ffmpeg/facts.ts";
import { stillOf } from "../../media/ffmpeg/still.ts";
import type { Delivery } from "../delivery.ts";
import { Flights } from "../flights.ts";
import type { Answer } from "../job.ts";
import { type Asked, onBehalfOf } from "./asked.ts";
import { mediaxDetail } from "./mediax-detail.ts";
import { textAnswer } from "./outputs.ts";
import type { Workbench } from "./workbench.ts";

type Metadata = NonNullable<DerivedPicture["metadata"]> & Record<string, unknown>;

/** Long enough for the sizes of one `srcset` to arrive. */
const RECENT_MS = 5000;
const RECENT_BYTES = 32 * 1024 * 1024;
const LOCATION_TAGS = /location|gps|^xyz|coordinates|latitude|longitude/;

/** Frames of videos, cover art, and what those files say of themselves. */
export class Stills {
  private readonly flights = new Flights<DerivedPicture>();
  private readonly recent = new LRUCache<string, DerivedPicture>({
    maxSize: RECENT_BYTES,
    sizeCalculation: ({ size }) => size + 1,
    ttl: RECENT_MS,
    ttlAutopurge: true,
  });

  constructor(
    private readonly delivery: Delivery,
    private readonly bench: Workbench,
    private readonly showsLocation: boolean,
  ) {}

  async answer(asked: Asked): Promise<Answer> {
    const { job, file, generation, client } = asked;
    const { info, infoShape, page } = job.spec;
    if (page) throw badOption("page", String(page), `1, as ${file.type} files have no pages`);
    if (info?.includes("metadata") && !infoShape) {
      const facts = await this.bench.factsOf(asked);
      if (job.media.asMediax) return textAnswer(file, "json", JSON.stringify(mediaxDetail(asked, facts)), facts.made);
      if (info.length === 1 || !(facts.video ?? facts.cover))
        return textAnswer(file, "json", JSON.stringify({ metadata: this.metadataOf(asked, facts) }), facts.made);
    }
    // Whether a location shows is part of the JSON.
    const id = [file.id, secondOf(asked) ?? "first", info && this.showsLocation].join("\n");
    return this.delivery.derived(job, { ...file, id }, generation, client, (abandoned) =>
      this.pictureOf(asked, abandoned),
    );
  }

  private async pictureOf(asked: Asked, left: AbortSignal): Promise<DerivedPicture> {
    const { job, file, generation } = asked;
    const key = [file.id, secondOf(asked), job.revision, generation.number].join("\n");
    return (
      this.recent.get(key) ??
      this.flights.join(key, left, async (abandoned) => {
        const facts = await this.bench.factsOf(asked, onBehalfOf(abandoned));
        const still = await stillOf(file, facts, secondOf(asked), this.bench.toolsFor(abandoned)).finally(
          file.checkUnchanged,
        );
        const picture = { ...still, metadata: { ...this.metadataOf(asked, facts), frames: undefined } };
        if (!file.caching?.noStore) this.recent.set(key, picture);
        return picture;
      })
    );
  }

  private metadataOf({ file }: Asked, { duration, video, audio, cover, tags }: Facts): Metadata {
    const { width, height } = video ?? cover ?? {};
    const shown = Object.entries(tags).filter(([name]) => this.showsLocation || !LOCATION_TAGS.test(name));
    return {
      ...{ width, height, format: file.type, size: file.size, duration },
      codecs: [video?.codec, audio?.codec].filter(Boolean),
      frameRate: video && Number(video.rate.toFixed(3)),
      sampleRate: audio?.sampleRate,
      audioChannels: audio?.channels,
      tags: Object.fromEntries(shown),
    };
  }
}

function secondOf({ job: { media } }: Asked): number | undefined {
  return media.second ?? media.usualSecond;
}
