import { ProxyError } from "../../errors.ts";
import { nameOf, type Part, partNamed } from "../../media/hls/parts.ts";
import { planOf } from "../../media/hls/plan.ts";
import { masterPlaylist, mediaPlaylist } from "../../media/hls/playlists.ts";
import { asksForChange } from "../../spec/spec.ts";
import type { Answer, Job } from "../job.ts";
import type { Asked } from "./asked.ts";
import { textAnswer } from "./outputs.ts";
import type { Stills } from "./stills.ts";
import { type LinkTo, linksOf, noSuchPart, versionOf } from "./streams/links.ts";
import { type Find, Player } from "./streams/player.ts";
import { Segments } from "./streams/segments.ts";
import type { Workbench } from "./workbench.ts";

/** HLS playlists, segments and the player. */
export class Streams {
  private readonly segments: Segments;
  private readonly player: Player;

  constructor(
    private readonly bench: Workbench,
    find: Find,
    posters?: Stills,
  ) {
    this.segments = new Segments(bench);
    this.player = new Player(find, posters);
  }

  async answer(asked: Asked): Promise<Answer> {
    const { job, file } = asked;
    const linkTo = linksOf(asked);
    refuseForStream(job);
    const part = job.media.part === undefined ? undefined : partNamed(job.media.part);
    if (job.media.part !== undefined && !part) throw noSuchPart();
    if (part?.kind === "script") return this.player.script(asked);
    if (part?.kind === "captions") return this.player.captions(asked);

    const answer = await this.fromPlan(asked, part, linkTo);
    // A CDN would keep the new file's part under the old file's name, for good.
    const isOutdated = part && job.media.part !== nameOf(part, versionOf(file));
    return isOutdated ? { ...answer, caching: { ...answer.caching, noStore: true } } : answer;
  }

  private async fromPlan(asked: Asked, part: Part | undefined, linkTo: LinkTo): Promise<Answer> {
    const { job, file } = asked;
    const facts = await this.bench.factsOf(asked);
    const plan = planOf(facts, job.spec, this.bench.limits);
    const playlist = (text: string): Answer => textAnswer(file, "hls", text, facts.made);
    if (!part && job.media.player) return this.player.page(asked, plan, linkTo, facts.made);
    if (part?.kind === "poster") return this.player.poster(asked, plan);
    if (part?.kind !== "playlist" && part?.kind !== "segment")
      return playlist(masterPlaylist(plan, ({ name }) => linkTo({ kind: "playlist", rendition: name })));

    const rendition = plan.renditions.find(({ name }) => name === part.rendition);
    if (!rendition) throw noSuchPart();
    if (part.kind === "playlist")
      return playlist(mediaPlaylist(plan, (index) => linkTo({ ...part, kind: "segment", index })));
    if (part.index >= plan.timeline.segments) throw noSuchPart();
    return this.segments.answer(asked, { plan, rendition, index: part.index });
  }
}

/** An option that was dropped in silence could be a watermark. */
function refuseForStream({ spec, media }: Job): void {
  const { width, height, quality, kernel, progressive, portable, limits, fresh, background, ...others } = spec;
  const refuse = (message: string): never => {
    throw new ProxyError("bad_option", message);
  };
  if (background || asksForChange(others)) refuse("A stream takes w, h and q, and no other picture option");
  if (media.format && media.format !== "hls") refuse(`The player does not go with format=${media.format}`);
  if (media.second !== undefined && !media.player) refuse("ss is for a still or the player, and not for format=hls");
}
