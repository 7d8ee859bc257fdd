import { LRUCache } from "lru-cache";
import type { Cache } from "../../cache/cache.ts";
import { type Entry, isRefined } from "../../cache/entry.ts";
import { WRITERS } from "../../image/write/writers.ts";
import type { BodyType, OutputFormat } from "../../spec/formats.ts";
import type { Spec } from "../../spec/spec.ts";
import type { Answer, Stage } from "../job.ts";

const REMEMBERED = 10_000;

/** Tells drafts from results that are as small as they will get. */
export class Drafts {
  /** Remembered so that a revalidation of one needs no render, even where no tier holds it. */
  private readonly neverDrafts = new LRUCache<string, true>({ max: REMEMBERED });

  constructor(private readonly cache: Cache) {}

  /** Whether a result could be a draft, as far as is known without its entry. */
  mayInclude(key: string, { info, format }: Spec): boolean {
    return !info && (!format || canRefine(format)) && !this.neverDrafts.get(key);
  }

  includes(key: string, entry: Entry): boolean {
    if (isRefined(entry)) return false;
    if (canRefine(entry.type) && this.cache.hasRoomFor(entry)) return true;
    this.neverDrafts.set(key, true);
    return false;
  }
}

function canRefine(type: BodyType): boolean {
  return type in WRITERS && WRITERS[type as OutputFormat].refine !== undefined;
}

export function etagOf(key: string, stage?: Stage): string {
  return stage === "refined" ? `W/"${key}-r"` : `W/"${key}"`;
}

/** A draft has no date: the refined result would have the same, and a revalidation by it would keep the draft. */
export function atStage(answer: Answer, key: string, stage: Stage): Answer {
  return { ...answer, stage, etag: etagOf(key, stage), modified: stage === "draft" ? undefined : answer.modified };
}
