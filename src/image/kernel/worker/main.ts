import { workerData } from "node:worker_threads";
import { messageOf } from "../../../errors.ts";
import { free } from "../../buffers.ts";
import { IDLE_MS, type WorkerSetup } from "../../worker-pool.ts";
import type { KernelReply, KernelTask } from "../task.ts";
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

port.on("message", (task: KernelTask) => {
  try {
    instance ??= new Instance(module);
    const data = perform(instance, task);
    port.postMessage({ data } satisfies KernelReply, data ? [data.buffer as ArrayBuffer] : []);
    free(task.source.data);
    if (instance.simd.memory.buffer.byteLength > MOST_KEPT_BYTES) setImmediate(giveMemoryBack);
    idle.refresh();
  } catch (error) {
    port.postMessage({ error: messageOf(error) });
  }
});
