import { workerData } from "node:worker_threads";
import { messageOf } from "../../../errors.ts";
import { IDLE_MS, type WorkerSetup } from "../../worker-pool.ts";
import { borrowed, type Loan } from "../loan.ts";
import type { KernelTask } from "../task.ts";
import { Instance } from "./instance.ts";
import { perform } from "./perform.ts";

/** A memory that one unusual picture made larger than this is not kept for the next. */
const MOST_KEPT_BYTES = 64 * 1024 * 1024;

const { port, shared: module } = workerData as WorkerSetup<WebAssembly.Module>;
let instance: Instance | undefined;

/** Wasm memory never shrinks. It goes back with its instance. */
function giveMemoryBack(): void {
  instance = undefined;
  Bun.gc(true);
}

const idle = setTimeout(giveMemoryBack, IDLE_MS);

port.on("message", ({ source, ...task }: KernelTask<Loan>) => {
  try {
    instance ??= new Instance(module);
    const reply = perform(instance, { ...task, source: { ...source, data: borrowed(source.data) } });
    port.postMessage(reply, reply.data ? [reply.data.buffer as ArrayBuffer] : []);
    if (instance.simd.memory.buffer.byteLength > MOST_KEPT_BYTES) setImmediate(giveMemoryBack);
    idle.refresh();
  } catch (error) {
    port.postMessage({ error: messageOf(error) });
  }
});
