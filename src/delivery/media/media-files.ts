import type { Cache } from "../../cache/cache.ts";
import { notMedia } from "../../errors.ts";
import type { Location } from "../../sources/mounts.ts";
import type { LocalMediaFile, Source } from "../../sources/source.ts";
import { type FileKind, kindOf } from "../../spec/media-types.ts";
import { firstOf } from "../finding.ts";
import type { Client } from "../job.ts";
import type { RuledJob } from "../original-rules.ts";
import { type Asked, asksForWork, type FoundFile } from "./asked.ts";
import type { RemoteFiles } from "./remote/remote-files.ts";

/** Finds the current version of a document, a video or a sound, if its bytes are of an allowed kind. */
export class MediaFiles {
  constructor(
    private readonly kinds: readonly FileKind[],
    private readonly remotes: RemoteFiles,
    private readonly cache: Cache | undefined,
  ) {}

  async find(location: Location, job: RuledJob, client: Client): Promise<Asked> {
    const { name, path } = location;
    const generation = this.cache?.generation(path) ?? { path, number: 0 };
    const lookup = { name, revision: job.sourceRevision, generation, client, forRender: asksForWork(job) };
    const file = await firstOf(location.sources, async (source: Source): Promise<FoundFile | undefined> => {
      if (source.remote) return this.remotes.find({ source, ...lookup });
      // A source that holds only a picture of ours.
      if (!source.findMedia) throw notMedia();
      const local = await source.findMedia(name);
      return local && onThisMachine(local);
    });
    if (!this.kinds.includes(kindOf(file.type))) throw notMedia();
    return { job: { ...job, location }, file, generation, client };
  }
}

function onThisMachine(file: LocalMediaFile): FoundFile {
  const { path } = file.place;
  return { ...file, wholeFile: async () => path, send: async (answer) => ({ ...answer, body: Bun.file(path) }) };
}
