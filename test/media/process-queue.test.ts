// The order of the queue, which a server would show only by timing.
import { expect, test, vi } from "vitest";
import { WorkQueue } from "../../src/media/process/queue.ts";

function queueOf(rules) {
  const queue = new WorkQueue({ concurrency: 1, queueSize: 100, memoryBytes: 100, ...rules });
  const [started, refused, releases] = [[], [], new Map()];
  const add = (name, purpose, order = {}) => {
    queue.take({ purpose, bytes: 1, abandoned: new AbortController().signal, ...order }).then(
      (release) => started.push(name) && releases.set(name, release),
      () => refused.push(name),
    );
    return Bun.sleep(0);
  };
  const end = (name) => {
    releases.get(name)();
    return Bun.sleep(0);
  };
  return { started, refused, add, end };
}

test("stills go first, and work ahead goes last", async () => {
  const { started, add, end } = queueOf();
  await add("first", "still");
  await add("ahead", "segment", { isAhead: () => true });
  for (const purpose of ["conversion", "segment", "still"]) await add(purpose, purpose);
  for (let at = 0; at < 4; at++) await end(started[at]);
  expect(started).toEqual(["first", "still", "segment", "conversion", "ahead"]);
});

test("a stream of stills starves no conversion, even one that needs all the memory", async () => {
  const { started, add, end } = queueOf({ concurrency: 2 });
  await add(0, "still");
  await add("conversion", "conversion", { bytes: 100 });
  for (let next = 1; next < 20 && !started.includes("conversion"); next++) {
    await add(next, "still");
    await end(next - 1);
  }
  expect(started).toContain("conversion");
});

test("work ahead takes the last slot once a visitor waits for it", async () => {
  const { started, add } = queueOf({ concurrency: 2 });
  let isAhead = true;
  await add("conversion", "conversion");
  await add("segment", "segment", { isAhead: () => isAhead });
  expect(started).toEqual(["conversion"]);
  isAhead = false;
  await vi.waitFor(() => expect(started).toContain("segment"), 30_000);
});

test("a full queue drops work ahead before a visitor's", async () => {
  const { refused, add } = queueOf({ queueSize: 1 });
  await add("running", "still");
  await add("ahead", "segment", { isAhead: () => true });
  await add("waiting", "still");
  await add("late", "still");
  expect(refused).toEqual(["ahead", "late"]);
});
