import type { Cost } from "../../image/cost/cost.ts";

/** One render's place, in the queue or out of it. */
export interface RenderTurn {
  cost: Cost;
  readonly arrivedAt: number;
  /** `express` is a slot that is kept for cheap renders. A render in the background, or past its time, has none. */
  slot?: "ordinary" | "express";
}

export interface Capacity {
  slots: number;
  memoryBytes: number;
}

/** A cheap render never gives way: it would be done about as soon as it had stepped aside. */
const CHEAP_MS = 100;
/** A heavy render never gets an express slot. */
const HEAVY_MS = 600;
const SLOTS_FOR_EACH_EXPRESS = 4;
/** Cheap renders may pass another for this many times its cost, and no longer than the most. */
const PASSED_FOR = 3;
const MOST_PASSED_MS = 15_000;

export function isCheap({ cost }: Pick<RenderTurn, "cost">): boolean {
  return cost.ms <= CHEAP_MS;
}

export function isHeavy({ cost }: Pick<RenderTurn, "cost">): boolean {
  return cost.ms > HEAVY_MS;
}

/** Who goes next. It holds no turns itself. */
export class RenderOrder {
  private readonly ordinarySlots: number;
  private costlyEndedAt = 0;

  constructor(private readonly capacity: Capacity) {
    const { slots } = capacity;
    this.ordinarySlots = slots === 1 ? 1 : slots - Math.ceil(slots / SLOTS_FOR_EACH_EXPRESS);
  }

  /** The cheap renders that piled up behind a costly one go before the next, however long that has waited. */
  ended(turn: RenderTurn): void {
    if (!isCheap(turn)) this.costlyEndedAt = performance.now();
  }

  /**
   * Ordinary slots go to the render that is due first, so none starves. Once costly renders hold all of those, the
   * rest go to the cheapest.
   */
  next(waiting: RenderTurn[], started: RenderTurn[]): { turn: RenderTurn; slot: RenderTurn["slot"] } | undefined {
    const holders = started.filter(({ slot }) => slot);
    if (holders.length >= this.capacity.slots) return undefined;
    const fitting = waiting.filter(this.fitsBeside(waiting, started));
    const taken = holders.filter((turn) => turn.slot === "ordinary" && !isCheap(turn)).length;
    if (taken < this.ordinarySlots) {
      const turn = least(fitting, (each) => this.dueAfterCheap(each), dueAt);
      return turn && { turn, slot: "ordinary" };
    }
    const light = fitting.filter((each) => !isHeavy(each));
    const turn = least(light, (each) => (isCheap(each) ? 0 : each.cost.ms), dueAt);
    return turn && { turn, slot: "express" };
  }

  /** A render may pass the one that is due first only with memory that that one will not need. */
  fitsBeside(waiting: RenderTurn[], started: RenderTurn[]): (turn: RenderTurn) => boolean {
    const { memoryBytes } = this.capacity;
    const free = memoryBytes - bytesOf(started);
    const first = least(waiting, dueAt, dueAt);
    if (!first) return ({ cost }) => cost.bytes <= free;
    const spare = memoryBytes - first.cost.bytes - bytesOf(started.filter((turn) => dueAt(turn) > dueAt(first)));
    return (turn) => turn.cost.bytes <= free && (dueAt(turn) <= dueAt(first) || turn.cost.bytes <= spare);
  }

  private dueAfterCheap(turn: RenderTurn): number {
    return isCheap(turn) ? dueAt(turn) : Math.max(dueAt(turn), this.costlyEndedAt);
  }
}

export function bytesOf(turns: RenderTurn[]): number {
  return turns.reduce((sum, { cost }) => sum + cost.bytes, 0);
}

function dueAt(turn: RenderTurn): number {
  return turn.arrivedAt + (isCheap(turn) ? 0 : Math.min(turn.cost.ms * PASSED_FOR, MOST_PASSED_MS));
}

export function least<Item>(
  items: Item[],
  by: (item: Item) => number,
  thenBy: (item: Item) => number,
): Item | undefined {
  let found: Item | undefined;
  for (const item of items) {
    if (found === undefined || (by(item) - by(found) || thenBy(item) - thenBy(found)) < 0) found = item;
  }
  return found;
}
