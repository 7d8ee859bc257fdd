import { IDLE_MS, serveTasks } from "../../worker-pool.ts";
import { borrowed, type Loan } from "../loan.ts";
import type { KernelTask } from "../task.ts";
import { Instance } from "./instance.ts";
import { perform } from "./perform.ts";

/** No render answers for the memory of an idle Worker, so one that a large picture has grown past this is not kept. */
const MOST_KEPT_BYTES = 40 * 1024 * 1024;

serveTasks<KernelTask<Loan>, WebAssembly.Module>((module) => {
  let instance: Instance | undefined;
  // Wasm memory never shrinks. It goes back with its instance.
  const giveMemoryBack = (): void => {
    instance = undefined;
    Bun.gc(true);
  };
  const idle = setTimeout(giveMemoryBack, IDLE_MS);

  return ({ source, ...task }) => {
    instance ??= new Instance(module);
    const reply = perform(instance, { ...task, source: { ...source, data: borrowed(source.data) } });
    if (instance.simd.memory.buffer.byteLength > MOST_KEPT_BYTES) setImmediate(giveMemoryBack);
    idle.refresh();
    return reply;
  };
});
