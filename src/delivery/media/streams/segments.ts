import { makeSegment, type Segment } from "../../../media/hls/segment.ts";
import type { Answer, Purpose } from "../../job.ts";
import type { Asked } from "../asked.ts";
import type { OutputTask } from "../outputs.ts";
import type { Workbench } from "../workbench.ts";

const MOST_AHEAD = 8;
/** After this, work that still nobody waits for is dropped. */
const AHEAD_MS = 60_000;

/** Answers with a segment, and has the next one made while the player shows it. */
export class Segments {
  /** How many visitors wait for each segment. */
  private readonly waiting = new Map<string, number>();
  private ahead = 0;

  constructor(private readonly bench: Workbench) {}

  async answer(asked: Asked, segment: Segment): Promise<Answer> {
    const { file, client } = asked;
    const task = this.taskOf(asked, segment);
    this.count(task, 1);
    const answer = await this.bench.outputs.answer(task, client).finally(() => this.count(task, -1));
    const index = segment.index + 1;
    if (client.wantsBody && !file.caching?.noStore && index < segment.plan.timeline.segments)
      await this.makeAhead(asked, { ...segment, index });
    return answer;
  }

  /** Resolves once the work is under way or turns out needless, as a client can be charged only while it is there. */
  private async makeAhead(asked: Asked, segment: Segment): Promise<void> {
    const task = this.taskOf(asked, segment);
    if (this.ahead >= MOST_AHEAD || this.bench.outputs.has(task)) return;
    const decided = Promise.withResolvers<void>();
    const willWait = (purpose?: Purpose): void => {
      asked.client.willWait(purpose);
      decided.resolve();
    };
    this.ahead++;
    this.bench.outputs
      .get(task, { left: AbortSignal.timeout(AHEAD_MS), willWait })
      // Whoever asks for that segment will meet the failure.
      .catch(() => {})
      .finally(() => {
        this.ahead--;
        decided.resolve();
      });
    await decided.promise;
  }

  private taskOf({ job, file, generation }: Asked, segment: Segment): OutputTask {
    const { plan, rendition, index } = segment;
    const name = ["segment", rendition.size?.width, rendition.size?.height, plan.quality, index, job.revision].join(
      " ",
    );
    const isAhead = (): boolean => !this.waiting.has(keyOf(task));
    const make = (to: string, abandoned: AbortSignal): Promise<void> =>
      makeSegment(file, segment, to, this.bench.toolsFor(abandoned), isAhead);
    const task: OutputTask = { file, generation, name, type: "ts", purpose: "render", make };
    return task;
  }

  private count(task: OutputTask, change: number): void {
    const key = keyOf(task);
    const visitors = (this.waiting.get(key) ?? 0) + change;
    if (visitors > 0) this.waiting.set(key, visitors);
    else this.waiting.delete(key);
  }
}

function keyOf({ file, name }: OutputTask): string {
  return `${file.id}\n${name}`;
}
