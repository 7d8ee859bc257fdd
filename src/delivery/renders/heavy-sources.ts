import { busy } from "../../errors.ts";
import type { Original } from "../../sources/source.ts";
import { unlessAbandoned } from "../remote/turns.ts";

type Image = Pick<Original, "id" | "size">;

/**
 * The remote images that heavy renders hold while they wait. They get only part of the memory for remote images, or a
 * thumbnail's download would wait for all of those renders.
 */
export class HeavySources {
  /** Each render's image. One that several hold counts once. */
  private readonly held = new Map<object, Image>();
  private readonly line = new Map<object, { image: Image; admit(): void }>();

  constructor(
    private readonly limit: number,
    private readonly queueSize: number,
  ) {}

  /** Whether the render may keep its image. If not, it should let go of it, and wait with `hold`. */
  tryHold(render: object, image: Image): boolean {
    if (this.held.has(render)) return true;
    // Even an image that is held already must queue, or renders that overlap would hold it for ever.
    if (this.line.size > 0 || !this.hasRoomFor(image)) return false;
    this.held.set(render, image);
    return true;
  }

  async hold(render: object, image: Image, abandoned: AbortSignal): Promise<void> {
    if (this.tryHold(render, image)) return;
    if (this.line.size >= this.queueSize) throw busy("the render queue is full");
    await unlessAbandoned(new Promise((admit) => this.line.set(render, { image, admit })), abandoned);
  }

  release(render: object): void {
    this.held.delete(render);
    this.line.delete(render);
    for (const [next, { image, admit }] of this.line) {
      if (!this.hasRoomFor(image)) return;
      this.line.delete(next);
      this.held.set(next, image);
      admit();
    }
  }

  private hasRoomFor(image: Image): boolean {
    const sizes = new Map([...this.held.values(), image].map(({ id, size }) => [id, size]));
    return sizes.size === 1 || [...sizes.values()].reduce((sum, size) => sum + size) <= this.limit;
  }
}
