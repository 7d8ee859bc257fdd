import { unescape as unescapeText } from "node:querystring";
import { ProxyError } from "../../../errors.ts";
import { checkBytes } from "../../../image/limits.ts";
import { PAGE_POLICY, playerPage } from "../../../media/hls/page.ts";
import type { Plan } from "../../../media/hls/plan.ts";
import { secondsOf } from "../../../media/hls/timeline.ts";
import type { Location } from "../../../sources/mounts.ts";
import { normalise } from "../../../spec/normalise.ts";
import { withTimeout } from "../../../timeout.ts";
import type { Answer } from "../../job.ts";
import type { Asked } from "../asked.ts";
import { answerAbout, textAnswer } from "../outputs.ts";
import type { Stills } from "../stills.ts";
import { type LinkTo, noSuchPart, versionOf } from "./links.ts";
import { loadScript, type Script } from "./script.ts";

/** Finds another file for the same request. It throws where that is absent. */
export type Find = (location: Location, asked: Asked) => Promise<Asked>;

/** A slow origin holds the page up for no longer than this. */
const CAPTIONS_WAIT_MS = 3000;
const MOST_CAPTION_BYTES = 8 * 2 ** 20;
const POSTER_SIDE = 1280;
/** A start at the very end would show nothing. */
const LEAST_LEFT_SECONDS = 0.5;

/** The page that plays a stream, and the parts that only it needs. */
export class Player {
  private loading?: Promise<Script>;

  constructor(
    private readonly find: Find,
    /** None where a poster's format is not allowed. */
    private readonly stills: Stills | undefined,
  ) {}

  async page(asked: Asked, { facts, timeline }: Plan, linkTo: LinkTo, made?: boolean): Promise<Answer> {
    const { job, file } = asked;
    const [script, captions] = await Promise.all([
      this.loaded(),
      withTimeout(CAPTIONS_WAIT_MS, noSuchPart, () => this.findCaptions(asked)).catch(() => undefined),
    ]);
    const latest = Math.max(secondsOf(timeline, timeline.frames) - LEAST_LEFT_SECONDS, 0);
    const html = playerPage({
      title: titleOf(job.location),
      start: Math.min(job.media.second ?? 0, latest),
      stream: linkTo({ kind: "master" }),
      script: linkTo({ kind: "script" }, script.version),
      poster: this.stills && (facts.video ?? facts.cover) && linkTo({ kind: "poster" }),
      captions: captions ? linkTo({ kind: "captions" }, versionOf(captions.file)) : undefined,
    });
    return { ...textAnswer(file, "html", html, made), policy: PAGE_POLICY };
  }

  async script({ file, client }: Asked): Promise<Answer> {
    const { version, plain, gzipped } = await this.loaded();
    const sent = client.codingFor("gzip");
    const body = sent === "gzip" ? gzipped : plain;
    return { ...answerAbout(file, "js"), etag: `"${version}-${sent}"`, coding: { stored: "gzip", sent }, body };
  }

  async poster(asked: Asked, { facts, renditions }: Plan): Promise<Answer> {
    if (!this.stills || !(facts.video ?? facts.cover)) throw noSuchPart();
    const { job } = asked;
    const size = renditions[0]?.size;
    const [width, height] = [size?.width, size?.height].map((side = Infinity) => Math.min(side, POSTER_SIDE));
    const spec = normalise({ width, height, format: "jpeg", mostPixels: job.spec.mostPixels });
    return this.stills.answer({ ...asked, job: { ...job, spec } });
  }

  async captions(asked: Asked): Promise<Answer> {
    const found = await this.findCaptions(asked);
    if (!found) throw noSuchPart();
    const { file, client } = found;
    checkBytes(file.size, MOST_CAPTION_BYTES, "file of captions");
    return textAnswer(file, "vtt", await Bun.file(await file.wholeFile(client)).text());
  }

  private loaded(): Promise<Script> {
    this.loading ??= loadScript();
    return this.loading;
  }

  private async findCaptions(asked: Asked): Promise<Asked | undefined> {
    for (const location of asked.job.captions ?? []) {
      // Many origins answer 403 for a name that they do not have, or a page of HTML.
      const found = await this.find(location, asked).catch((error: unknown) => {
        if (!(error instanceof ProxyError && error.status < 500)) throw error;
      });
      if (found?.file.type === "vtt") return found;
    }
    return undefined;
  }
}

/** The query of a remote source may hold a secret. */
function titleOf({ name }: Location): string {
  const path = /^https?:\/\//.test(name) ? unescapeText(URL.parse(name)?.pathname ?? "") : name;
  return path.split("/").at(-1) || "Video";
}
