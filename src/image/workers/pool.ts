import { MessageChannel, type MessagePort, Worker } from "node:worker_threads";
import type { Size } from "../../spec/shapes.ts";
import type { Pixels } from "../pixels.ts";
import type { CodecReply, CodecTask, RgbaImage, WorkerDecoded } from "./messages.ts";

interface Thread {
  worker: Worker;
  port: MessagePort;
  exited: Promise<unknown>;
  retirement?: Timer;
}

/** Wasm memory never shrinks, so an idle Worker is ended to give it back. */
const IDLE_MS = 10_000;

/** The binary holds the Worker as a second entry point, named from the source root. */
const WORKER_URL: URL | string = Bun.isStandaloneExecutable
  ? "./image/workers/worker.ts"
  : new URL("./worker.ts", import.meta.url);

/** Runs the wasm codecs, one task for each Worker. The render queue bounds how many there are. */
export class CodecPool {
  private readonly idle = new Set<Thread>();

  constructor(private readonly script: URL | string = WORKER_URL) {}

  async decode(type: WorkerDecoded, file: Buffer, { width, height }: Size, signal: AbortSignal): Promise<Pixels> {
    const data = await this.run({ task: "decode", type, file, width, height }, signal);
    return { data, width, height, channels: data.length === width * height * 3 ? 3 : 4 };
  }

  encodeJxl(image: RgbaImage, quality: number, effort: number, signal: AbortSignal): Promise<Buffer> {
    return this.run({ task: "encode", image, quality, effort }, signal);
  }

  close(): void {
    for (const thread of this.idle) this.end(thread);
  }

  private async run(task: CodecTask, signal: AbortSignal): Promise<Buffer> {
    signal.throwIfAborted();
    const [thread = this.start()] = this.idle;
    this.idle.delete(thread);
    clearTimeout(thread.retirement);

    const { promise, resolve, reject } = Promise.withResolvers<CodecReply>();
    const onExit = (): void => reject(new Error("the codec stopped unexpectedly"));
    const onAbort = (): void => reject(signal.reason);
    thread.port.once("message", resolve);
    thread.worker.once("exit", onExit);
    signal.addEventListener("abort", onAbort);
    try {
      thread.port.postMessage(task);
      const reply = await promise;
      if ("error" in reply) throw new Error(reply.error);
      thread.retirement = setTimeout(() => this.end(thread), IDLE_MS).unref();
      this.idle.add(thread);
      return Buffer.from(reply.data.buffer, reply.data.byteOffset, reply.data.length);
    } catch (error) {
      // After a failure the wasm heap cannot be trusted. Wasm stops only at its next call, and counts as work till then.
      this.end(thread);
      await thread.exited;
      throw error;
    } finally {
      thread.worker.off("exit", onExit);
      signal.removeEventListener("abort", onAbort);
    }
  }

  private start(): Thread {
    const { port1, port2 } = new MessageChannel();
    const worker = new Worker(this.script, { workerData: port2, transferList: [port2] });
    const thread = { worker, port: port1, exited: new Promise((resolve) => worker.once("exit", resolve)) };
    worker.on("error", () => this.end(thread));
    worker.on("exit", () => this.idle.delete(thread));
    return thread;
  }

  private end(thread: Thread): void {
    this.idle.delete(thread);
    clearTimeout(thread.retirement);
    thread.port.close();
    void thread.worker.terminate();
  }
}
