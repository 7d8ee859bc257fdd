import { messageOf } from "../errors.ts";

interface Thread {
  worker: Bun.Worker;
  port: MessagePort;
  exited: Promise<unknown>;
  retirement?: Timer;
}

/** The first and only message to a Worker itself. Tasks come on the port, as @squoosh/lib answers any that do not. */
interface Setup<Shared> {
  port: MessagePort;
  shared: Shared;
}

/** A Worker's side: answers each task. `start` is given what the pool shares. The reply's bytes move, uncopied. */
export function serveTasks<Task, Shared = undefined>(
  start: (shared: Shared) => (task: Task) => { data?: Uint8Array } | Promise<{ data?: Uint8Array }>,
): void {
  const onSetup = ({ data: { port, shared } }: MessageEvent<Setup<Shared>>): void => {
    const perform = start(shared);
    port.onmessage = async ({ data: task }: MessageEvent<Task>): Promise<void> => {
      try {
        const reply = await perform(task);
        port.postMessage(reply, reply.data ? [reply.data.buffer as ArrayBuffer] : []);
      } catch (error) {
        port.postMessage({ error: messageOf(error) });
      }
    };
  };
  addEventListener("message", onSetup, { once: true });
}

/** A Worker by its path from `src/image`. The binary holds each as another entry point, named from the source root. */
export function workerScript(path: string): URL | string {
  return Bun.isStandaloneExecutable ? `./image/${path}` : new URL(path, import.meta.url);
}

export interface PoolOptions {
  script: URL | string;
  shared?: unknown;
  /** So many Workers stay when there is no work. They must give their memory back themselves. */
  staying?: number;
}

/** Wasm memory never shrinks, so an idle Worker is ended to give it back. */
export const IDLE_MS = 10_000;

/** Runs one task at a time in each Worker. The render queue bounds how many there are. */
export class WorkerPool<Task, Reply extends object> {
  /** The latest is used first, so that those which a burst left over stay idle. */
  private readonly idle: Thread[] = [];

  constructor(private readonly options: PoolOptions) {}

  async run(
    task: Task,
    signal: AbortSignal,
    keepsWorker: boolean | ((reply: Reply) => boolean) = true,
  ): Promise<Reply> {
    signal.throwIfAborted();
    const thread = this.idle.pop() ?? this.start();
    clearTimeout(thread.retirement);

    const { promise, resolve, reject } = Promise.withResolvers<Reply | { error: string }>();
    const onExit = (): void => reject(new Error("the codec stopped unexpectedly"));
    const onAbort = (): void => reject(signal.reason);
    thread.port.onmessage = ({ data }): void => resolve(data);
    thread.worker.addEventListener("close", onExit);
    signal.addEventListener("abort", onAbort);
    try {
      thread.port.postMessage(task);
      const reply = await promise;
      if ("error" in reply) throw new Error(reply.error);
      const keeps = typeof keepsWorker === "function" ? keepsWorker(reply) : keepsWorker;
      if (!keeps) return await this.ended(thread).then(() => reply);
      thread.retirement = setTimeout(() => this.retire(thread), IDLE_MS).unref();
      this.idle.push(thread);
      return reply;
    } catch (error) {
      // After a failure the wasm heap cannot be trusted. Wasm stops only at its next call, and counts as work till then.
      await this.ended(thread);
      throw error;
    } finally {
      thread.port.onmessage = null;
      thread.worker.removeEventListener("close", onExit);
      signal.removeEventListener("abort", onAbort);
    }
  }

  close(): void {
    for (const thread of [...this.idle]) this.end(thread);
  }

  private start(): Thread {
    const { port1, port2 } = new MessageChannel();
    // Not node:worker_threads, whose Workers take three times as long to start, and twice the memory.
    const worker = new Worker(this.options.script, { smol: true } as WorkerOptions) as unknown as Bun.Worker;
    worker.postMessage({ port: port2, shared: this.options.shared } satisfies Setup<unknown>, [port2]);
    const thread = { worker, port: port1, exited: new Promise((resolve) => worker.addEventListener("close", resolve)) };
    worker.addEventListener("error", () => this.end(thread));
    worker.addEventListener("close", () => this.forget(thread));
    return thread;
  }

  private retire(thread: Thread): void {
    if (this.idle.length > (this.options.staying ?? 0)) this.end(thread);
    // One that stays must not keep a program from ending.
    else thread.worker.unref();
  }

  private ended(thread: Thread): Promise<unknown> {
    this.end(thread);
    return thread.exited;
  }

  private end(thread: Thread): void {
    this.forget(thread);
    clearTimeout(thread.retirement);
    thread.port.close();
    thread.worker.terminate();
  }

  private forget(thread: Thread): void {
    const at = this.idle.indexOf(thread);
    if (at !== -1) this.idle.splice(at, 1);
  }
}
