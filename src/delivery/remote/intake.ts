import { free } from "../../image/buffers.ts";
import type { OriginBody } from "./origin-body.ts";
import type { FetchClock } from "./origin-exchange.ts";
import { SMALL_BYTES, type Turn, type Turns, unlessAbandoned } from "./turns.ts";

/** A body of unknown length asks for this much more at a time. */
const STEP_BYTES = 4 * 1024 * 1024;
/**
 * How long an answer is left open for its turn. Its socket's buffers fill meanwhile, at the cost of the downloads that
 * have theirs, and its origin would not wait for long.
 */
const KEEP_OPEN_MS = 500;
const PACE_MS = 500;
/** A download this many times too slow to end in time gives back the room that it has not filled. */
const TRICKLE_FACTOR = 4;

/** Reads one download's body into memory, as far as its turn allows. */
export class Intake {
  private granted = Promise.resolve();
  private received = 0;
  private pace?: Timer;
  private ended = false;
  private readonly turn: Turn;

  constructor(
    private readonly turns: Turns,
    origin: string,
    private readonly timeoutMs: number,
  ) {
    this.turn = turns.open(origin);
  }

  /** Nothing if its turn has not come. Then wait for `itsTurn`, and ask the origin again. */
  async read(body: OriginBody, clock: FetchClock): Promise<Buffer | undefined> {
    const { length, limit } = body;
    const pieces: Uint8Array[] = [];
    try {
      if (length && this.outgrows(length) && !(await clock.stoppedFor(this.growTo(length)))) return undefined;
      for (let piece = await body.next(); piece; piece = await body.next()) {
        pieces.push(piece);
        this.received = body.received;
        if (!this.outgrows(body.received)) continue;
        const wanted = length ?? Math.min(body.received + STEP_BYTES, limit);
        if (!(await clock.stoppedFor(this.growTo(wanted)))) return undefined;
      }
      return joined(pieces, body.received);
    } finally {
      this.received = 0;
      body.cancel();
    }
  }

  itsTurn(abandoned: AbortSignal): Promise<void> {
    return unlessAbandoned(this.granted, abandoned);
  }

  end(): void {
    this.ended = true;
    clearInterval(this.pace);
    this.turns.handOver(this.turn);
  }

  private outgrows(bytes: number): boolean {
    return bytes > this.turn.bytes + SMALL_BYTES;
  }

  private async growTo(bytes: number): Promise<boolean> {
    // A piece may still arrive after the timeout.
    if (this.ended) return false;
    const { begun } = this.turn;
    clearInterval(this.pace);
    this.granted = this.turns.ask(this.turn, bytes).then(() => this.watchPace());
    const granted = this.granted.then(() => true);
    return begun || this.turn.begun ? granted : Promise.race([granted, Bun.sleep(KEEP_OPEN_MS).then(() => false)]);
  }

  private watchPace(): void {
    if (this.ended) return;
    const least = (this.turn.bytes * PACE_MS) / this.timeoutMs / TRICKLE_FACTOR;
    let before = this.received;
    this.pace = setInterval(() => {
      const trickles = this.received - before < least;
      before = this.received;
      if (!trickles) return;
      clearInterval(this.pace);
      this.turns.settle(this.turn, this.received);
    }, PACE_MS);
  }
}

/** Frees the pieces as it goes, so that the image is never in memory twice. */
function joined(pieces: Uint8Array[], length: number): Buffer {
  const whole = Buffer.allocUnsafeSlow(length);
  let at = 0;
  for (const piece of pieces) {
    whole.set(piece, at);
    at += piece.length;
    if (piece.length === piece.buffer.byteLength) free(piece);
  }
  return whole;
}
