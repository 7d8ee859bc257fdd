import { busy } from "../../errors.ts";
import { type Cost, FREE, higherOf } from "../../image/cost/cost.ts";
import { NeverFits } from "../../image/cost/never-fits.ts";
import { bytesOf, type Capacity, isCheap, least, RenderOrder, type RenderTurn } from "./render-order.ts";

/** A render has found that it costs more than it may have now. It starts over when that much is its turn. */
export class MustWait extends Error {
  constructor(readonly cost: Cost) {
    super("the render must wait for its turn");
  }
}

/** The most of the memory that one render may have. The rest lets thumbnails through meanwhile. */
const LARGEST_SHARE = 0.9;
/** Work in the background that takes longer than this gets only what the largest render leaves, so that none waits for it. */
const BRIEF_MS = 5000;
const BRIEF_BACKGROUND_SHARE = 0.5;

/** Shares the CPU slots and the memory out among renders, with a bounded queue in front. */
export class RenderQueue {
  private readonly order: RenderOrder;
  private readonly started = new Set<RenderTurn>();
  /** Each with the function that ends its wait. */
  private readonly queue = new Map<RenderTurn, (refusal?: unknown) => void>();

  constructor(
    private readonly capacity: Capacity,
    private readonly queueSize: number,
  ) {
    this.order = new RenderOrder(capacity);
  }

  get count(): number {
    return this.capacity.slots;
  }

  get running(): number {
    return [...this.started].filter(({ slot }) => slot).length;
  }

  get waiting(): number {
    return this.queue.size;
  }

  get reservedBytes(): number {
    return bytesOf([...this.started]);
  }

  /** Waits for a slot and the memory. `abandoned` takes a waiting render out of the queue. */
  async take(cost: Cost, arrivedAt: number, abandoned: AbortSignal): Promise<RenderTurn> {
    abandoned.throwIfAborted();
    this.checkShare(cost, LARGEST_SHARE);
    const turn: RenderTurn = { cost, arrivedAt };
    return new Promise((resolve, reject) => {
      const leave = (): void => {
        settle(abandoned.reason);
        this.startNext();
      };
      const settle = (refusal?: unknown): void => {
        this.queue.delete(turn);
        abandoned.removeEventListener("abort", leave);
        if (refusal) reject(refusal);
        else resolve(turn);
      };
      this.queue.set(turn, settle);
      this.startNext();
      if (this.queue.size > this.queueSize) this.refuseCostliest();
      if (this.queue.has(turn)) abandoned.addEventListener("abort", leave, { once: true });
    });
  }

  /** A turn with no slot and, until it is raised, no memory. */
  takeInBackground(): RenderTurn {
    const turn = { cost: FREE, arrivedAt: performance.now() };
    this.started.add(turn);
    return turn;
  }

  /** A render learns its cost as it goes. This lets it go on at that cost, or throws `MustWait` or `NeverFits`. */
  raise(turn: RenderTurn, needed: Cost): void {
    const cost = higherOf(turn.cost, needed);
    if (cost.bytes === turn.cost.bytes && cost.ms === turn.cost.ms) return;
    const backgroundShare = cost.ms <= BRIEF_MS ? BRIEF_BACKGROUND_SHARE : 1 - LARGEST_SHARE;
    this.checkShare(cost, turn.slot ? LARGEST_SHARE : backgroundShare);
    const raised = { ...turn, cost };
    const others = [...this.started].filter((other) => other !== turn);
    const waiting = [...this.queue.keys()];
    if (!turn.slot || isCheap(raised)) {
      if (!this.order.fitsBeside(waiting, others)(raised)) throw new MustWait(cost);
    } else {
      const next = this.order.next([...waiting, raised], others);
      if (next?.turn !== raised) throw new MustWait(cost);
      turn.slot = next.slot;
    }
    turn.cost = cost;
  }

  /** The memory stays taken until the turn ends. */
  freeSlot(turn: RenderTurn): void {
    turn.slot = undefined;
    this.startNext();
  }

  end(turn: RenderTurn): void {
    this.started.delete(turn);
    this.order.ended(turn);
    this.startNext();
  }

  private checkShare({ bytes }: Cost, share: number): void {
    const most = this.capacity.memoryBytes * share;
    if (bytes > most) throw new NeverFits(bytes, most);
  }

  private startNext(): void {
    while (this.queue.size > 0) {
      const next = this.order.next([...this.queue.keys()], [...this.started]);
      if (!next) return;
      next.turn.slot = next.slot;
      this.started.add(next.turn);
      this.queue.get(next.turn)?.();
    }
  }

  /** Or the newest, if all are cheap. Heavy renders could otherwise fill the queue, and shut thumbnails out. */
  private refuseCostliest(): void {
    const turn = least(
      [...this.queue.keys()],
      (each) => (isCheap(each) ? 0 : -each.cost.ms),
      ({ arrivedAt }) => -arrivedAt,
    );
    if (turn) this.queue.get(turn)?.(busy("the render queue is full"));
    this.startNext();
  }
}
