import type { Generation } from "../../cache/purge-log.ts";
import type { MediaFile } from "../../sources/source.ts";
import { asksForChange } from "../../spec/spec.ts";
import type { Answer, Client } from "../job.ts";
import type { RuledJob } from "../original-rules.ts";

/** Whoever waits for some work: a client, or other work. */
export type Waiter = Pick<Client, "left" | "willWait">;

/** A file that has been found, wherever it lies. */
export interface FoundFile extends MediaFile {
  /** The path of all of it on this machine. A remote file is downloaded for this. */
  wholeFile(waiter: Waiter): Promise<string>;
  /** Gives the answer its body: the file itself, or the part of it that the client asks for. */
  send(answer: Answer, client: Client): Promise<Answer>;
}

/** One request for one version of a document, a video or a sound. */
export interface Asked {
  job: RuledJob;
  file: FoundFile;
  generation: Generation;
  client: Client;
}

/** Whether a URL asks for more of such a file than the file itself. */
export function asksForWork({ media: { format, player, still }, spec: { limits, ...changes } }: RuledJob): boolean {
  return Boolean(format || player || still) || asksForChange(changes);
}

/** For work that other work needs. The client that it is for has been charged already. */
export function onBehalfOf(abandoned: AbortSignal): Waiter {
  return { left: abandoned, willWait: (): void => {} };
}
