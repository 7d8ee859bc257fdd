import { busy, ProxyError } from "../../errors.ts";
import type { Order, Purpose, WorkshopRules } from "./work.ts";

interface Waiting {
  order: Order;
  /** How many that came later have started first. */
  overtaken: number;
  start(): void;
  refuse(reason: unknown): void;
}

const RANKS: Record<Purpose, number> = { probe: 1, still: 1, segment: 2, document: 2, conversion: 3 };
const [OVERDUE, AHEAD] = [0, 4];
const MOST_OVERTAKEN = 8;
/** Nothing says when a visitor begins to wait for work that was ahead. */
const LOOK_AGAIN_MS = 100;

/** Hands out slots and memory: quick work first, but never so that other work waits for ever. */
export class WorkQueue {
  private readonly line: Waiting[] = [];
  private readonly started = new Set<Waiting>();
  private timer?: Timer;

  constructor(private readonly rules: Pick<WorkshopRules, "concurrency" | "queueSize" | "memoryBytes">) {}

  get waiting(): number {
    return this.line.length;
  }

  get running(): number {
    return this.started.size;
  }

  get bytes(): number {
    return bytesOf([...this.started]);
  }

  /** Gives the function that frees the slot and the memory. */
  async take(order: Order): Promise<() => void> {
    const { abandoned, bytes } = order;
    abandoned.throwIfAborted();
    if (bytes > this.rules.memoryBytes) throw neverFits(bytes, this.rules.memoryBytes);
    const { promise, resolve, reject } = Promise.withResolvers<void>();
    const waiting = { order, overtaken: 0, start: resolve, refuse: reject };
    const leave = (): void => {
      this.dismiss(waiting, abandoned.reason);
      this.advance();
    };
    abandoned.addEventListener("abort", leave);
    this.line.push(waiting);
    this.advance();
    if (this.line.length > this.rules.queueSize) {
      this.dismiss(this.line.findLast(isAhead) ?? waiting, busy("the media queue is full"));
    }
    await promise.finally(() => abandoned.removeEventListener("abort", leave));
    return () => {
      this.started.delete(waiting);
      this.advance();
    };
  }

  dismissAll(reason: unknown): void {
    for (const waiting of this.line.splice(0)) waiting.refuse(reason);
  }

  private dismiss(waiting: Waiting, reason: unknown): void {
    if (!this.line.includes(waiting)) return;
    this.line.splice(this.line.indexOf(waiting), 1);
    waiting.refuse(reason);
  }

  private advance(): void {
    for (let next = this.next(); next; next = this.next()) {
      const place = this.line.indexOf(next);
      for (const earlier of this.line.slice(0, place)) earlier.overtaken++;
      this.line.splice(place, 1);
      this.started.add(next);
      next.start();
    }
    clearTimeout(this.timer);
    const mayChange = this.line.length > 0 && [...this.line, ...this.started].some(isAhead);
    if (mayChange) this.timer = setTimeout(() => this.advance(), LOOK_AGAIN_MS).unref();
  }

  private next(): Waiting | undefined {
    const { concurrency, memoryBytes } = this.rules;
    if (this.running >= concurrency) return undefined;
    const background = [...this.started].filter(isBackground);
    const freeBytes = memoryBytes - this.bytes;
    let takesBackground = background.length < Math.max(concurrency - 1, 1);
    for (const waiting of this.line.toSorted((a, b) => rankOf(a) - rankOf(b))) {
      if (isBackground(waiting) && !takesBackground) continue;
      if (waiting.order.bytes <= freeBytes) return waiting;
      if (rankOf(waiting) !== OVERDUE) continue;
      // Memory is now saved up for it. Stills are not held up for as long as a conversion may take.
      if (waiting.order.bytes <= memoryBytes - bytesOf(background)) return undefined;
      takesBackground = false;
    }
    return undefined;
  }
}

function isAhead({ order }: Waiting): boolean {
  return order.isAhead?.() ?? false;
}

function isBackground(waiting: Waiting): boolean {
  return waiting.order.purpose === "conversion" || isAhead(waiting);
}

function rankOf(waiting: Waiting): number {
  if (waiting.overtaken >= MOST_OVERTAKEN) return OVERDUE;
  return isAhead(waiting) ? AHEAD : RANKS[waiting.order.purpose];
}

function bytesOf(work: Waiting[]): number {
  return work.reduce((sum, { order }) => sum + order.bytes, 0);
}

function neverFits(bytes: number, limit: number): ProxyError {
  const [needed, allowed] = [Math.ceil(bytes / 2 ** 20), Math.floor(limit / 2 ** 20)];
  return new ProxyError("too_large", `The file needs about ${needed} MB of memory; MEDIA_MEMORY is ${allowed} MB`);
}
