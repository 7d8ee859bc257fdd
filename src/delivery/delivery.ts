import type { Cache } from "../cache/cache.ts";
import type { Generation } from "../cache/purge-log.ts";
import { ProxyError } from "../errors.ts";
import { checkBytes } from "../image/limits.ts";
import { passesThrough } from "../image/renderer.ts";
import type { Location } from "../sources/mounts.ts";
import type { FileVersion, Original, RemoteSource } from "../sources/source.ts";
import type { ImageType } from "../spec/formats.ts";
import { normalise } from "../spec/normalise.ts";
import { asksForChange, changesAnyType } from "../spec/spec.ts";
import { firstFound, isNoImage, OtherNames, untilUnchanged } from "./finding.ts";
import { idlePageWarning, specFor } from "./idle-options.ts";
import type { Answer, Client } from "./job.ts";
import {
  listedToPass,
  originalWithheld,
  type RuledJob,
  type SourceKind,
  stripperFor,
  typeAsSent,
} from "./original-rules.ts";
import type { Originals } from "./originals.ts";
import type { Relays } from "./remote/relays.ts";
import type { RemoteOriginals } from "./remote/remote-originals.ts";
import { generationOf, noBytes, RenderAnswers } from "./render-answers.ts";
import type { Refinements } from "./renders/refinements.ts";
import type { Derive, Renders } from "./renders/renders.ts";
import type { Variants } from "./renders/variants.ts";
import type { Outgoing } from "./sending/outgoing.ts";

export interface Deliverer {
  deliver(job: RuledJob, client: Client): Promise<Answer>;
}

/** Makes something that is no picture of an image. */
export type Convert = (original: Original, generation: Generation, location: Location) => Promise<Answer>;

/** Stands in for the picture until it has been derived. */
const UNDERIVED = { type: "jpeg", traits: {}, size: 0, read: noBytes, body: noBytes } as const;

/** A larger remote original is relayed instead of being downloaded and kept, unless a render needs it. */
const KEPT_ORIGINAL_BYTES = 16 * 1024 * 1024;

/** The way of a request: find the source's current version, then answer with it or with a render of it. */
export class Delivery implements Deliverer {
  readonly renderAnswers: RenderAnswers;
  private readonly otherNames = new OtherNames();

  constructor(
    private readonly cache: Cache | undefined,
    private readonly remotes: RemoteOriginals,
    readonly relays: Relays,
    private readonly originals: Originals,
    private readonly variants: Variants,
    renders: Renders,
    private readonly outgoing: Outgoing,
    private readonly refinements?: Refinements,
  ) {
    this.renderAnswers = new RenderAnswers(cache, remotes, variants, renders, refinements);
  }

  /** Ends the work that no request waits for. */
  stop(): void {
    this.refinements?.stop();
  }

  deliver(job: RuledJob, client: Client, convert?: Convert): Promise<Answer> {
    const { location, otherLocations = [], standIns = [] } = job;
    if (otherLocations.length + standIns.length === 0) return this.deliverFrom(job, client, convert);
    const from = (place: Location): Promise<Answer> => this.deliverFrom({ ...job, location: place }, client, convert);
    return this.otherNames.first([location, ...otherLocations], from).catch((error: unknown) => {
      if (standIns.length === 0 || !isNoImage(error)) throw error;
      return this.otherNames.first(standIns, from);
    });
  }

  /** A render of a picture that is taken from a file of another kind. `derive` runs only where no cache has the result. */
  async derived(
    job: RuledJob,
    file: FileVersion,
    generation: Generation,
    client: Client,
    derive: Derive,
  ): Promise<Answer> {
    const { id, etag, modified, remote, stale, caching } = file;
    // Whatever was asked for, the file itself is never the answer.
    const spec = normalise({ ...job.spec, portable: true });
    const original = { ...UNDERIVED, id, etag, modified, remote, stale, caching };
    const rendering = { ...job, spec, variant: this.variants.of(spec, job.revision) };
    const answer = await this.renderAnswers.answer(rendering, original, client, generation, { derive });
    return this.withSharedBody(answer, job, client, generation);
  }

  private deliverFrom(job: RuledJob, client: Client, convert?: Convert): Promise<Answer> {
    return untilUnchanged(async (attempt) => {
      const generation = generationOf(this.cache, job.location.path);
      const found = await this.find(job, client, generation);
      // An image that differs at every fetch can be rendered only from the bytes in hand.
      if (attempt > 1 && !("kind" in found) && found.remote) found.letGo = undefined;
      if (convert && !("kind" in found)) return convert(found, generation, job.location);
      const answer =
        "kind" in found ? found : await this.answer(this.jobFor(found.type, job), found, client, generation);
      const idlePage = idlePageWarning(found.type as ImageType, job.spec);
      if (idlePage) answer.warning = answer.warning ? `${idlePage}; ${answer.warning}` : idlePage;
      return this.withSharedBody(answer, job, client, generation);
    });
  }

  private withSharedBody(answer: Answer, job: RuledJob, client: Client, generation: Generation): Answer {
    // An untouched local original is a file, or small enough for the memory tier.
    const isTouched = answer.coding || stripperFor(answer.type as ImageType, job.originals);
    const inMemory = answer.remote || answer.kind === "render" || (isTouched && answer.key);
    if (answer.body instanceof Blob && inMemory) {
      const name = answer.key && `${answer.key} ${generation.number} ${answer.stage}`;
      const revalidated = answer.stage && client.holds(answer);
      if (!revalidated) answer.body = this.outgoing.share(name, answer.body, client);
    }
    return answer;
  }

  private jobFor(type: ImageType, job: RuledJob): RuledJob {
    const spec = specFor(type, job.spec);
    return spec === job.spec ? job : { ...job, spec, variant: this.variants.of(spec, job.revision) };
  }

  /** An original that is relayed comes as a finished answer. */
  private find(job: RuledJob, client: Client, generation: Generation): Promise<Original | Answer> {
    return firstFound(job.location, (source) => this.findRemote(source, job, client, generation));
  }

  private async findRemote(
    source: RemoteSource,
    job: RuledJob,
    client: Client,
    generation: Generation,
  ): Promise<Original | Answer> {
    const { spec, sourceRevision: revision } = job;
    const { name } = job.location;
    const changes = changesAnyType(spec);
    const dependsOnType = !changes && asksForChange(spec);
    const relay = (tooLarge?: ProxyError): Promise<Answer> => {
      const admit = (kind: SourceKind): ImageType => {
        const type = typeAsSent(kind, job);
        if (tooLarge && asksForChange(specFor(kind.type, spec)) && !(type && listedToPass(type, job))) throw tooLarge;
        if (!type) throw originalWithheld();
        return type;
      };
      client.willWait();
      return this.relays.open({ source, name, generation, admit }, client);
    };
    // Tags can be anywhere in a file, so stripping needs all of it.
    const mayRelay = !changes && !job.originals.stripper && !job.originals.askedStripper;
    if (mayRelay && !dependsOnType && !spec.offers && !this.cache) return relay();

    const limit = mayRelay && !dependsOnType ? Math.min(source.maxBytes, KEPT_ORIGINAL_BYTES) : source.maxBytes;
    const beforeDownload = (known: boolean): void =>
      client.willWait(changes && !known ? "download for a render" : undefined);
    try {
      return await this.remotes.find({ source, name, revision, generation, limit, left: client.left, beforeDownload });
    } catch (error) {
      const onlyTooLargeToKeep = mayRelay && limit < source.maxRelayBytes;
      if (onlyTooLargeToKeep && error instanceof ProxyError && error.code === "origin_too_large") return relay(error);
      throw error;
    }
  }

  private async answer(job: RuledJob, original: Original, client: Client, generation: Generation): Promise<Answer> {
    const { spec } = job;
    checkBytes(original.size, spec.limits?.bytes ?? Infinity);
    const sentType = typeAsSent(original, job);
    if (!sentType && !asksForChange(spec)) throw originalWithheld();
    const asItIs = (warning?: string): Promise<Answer> => {
      if (!sentType) throw originalWithheld();
      return this.originals.answer({ original, type: sentType, warning, generation }, job.originals, client);
    };
    const passed = sentType && (listedToPass(sentType, job) ?? passesThrough(sentType, spec));
    if (passed) return asItIs(passed.warning);
    try {
      return await this.renderAnswers.answer(job, original, client, generation, { asItIs });
    } catch (error) {
      // A URL with no options promises an image, not a conversion.
      const unrenderable = error instanceof ProxyError && (error.status === 415 || error.status === 422);
      if (!unrenderable || asksForChange(spec)) throw error;
      return asItIs(`served as it is: ${error.message}`);
    }
  }
}
