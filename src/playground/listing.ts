import { targetOf } from "../client/target.ts";
import { ProxyError } from "../errors.ts";
import type { Routes } from "../http/routes.ts";
import { sampleImages } from "../sources/samples.ts";
import type { Source } from "../sources/source.ts";

const MOST_SAMPLES = 12;

export interface ListedRoot {
  source: Source;
  path: string;
  stripPath: string;
}

/** A few of the root's files: those that an unsigned request with these headers would be given. */
export function visibleSamples(root: ListedRoot, routes: Routes, headers: Headers): Promise<string[]> {
  return sampleImages(root.path, MOST_SAMPLES, (name) => {
    try {
      const { location } = routes.find(targetOf(`${root.stripPath}/${name}`, {}), headers).job;
      return location.sources[0] === root.source && location.name === name;
    } catch (error) {
      if (error instanceof ProxyError) return false;
      throw error;
    }
  });
}
