import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { MustWait, RenderQueue } from "../../src/delivery/renders/render-queue.ts";

const [CHEAP, MIDDLING, HEAVY] = [10, 400, 5000];
const { signal } = new AbortController();

let now;
beforeEach(() => {
  now = 1;
  vi.spyOn(performance, "now").mockImplementation(() => now);
});
afterEach(() => vi.restoreAllMocks());

/** A queue, and the renders that it has started and that have not ended. */
function queueOf(slots, memoryBytes = 1000, queueSize = 1000) {
  const queue = new RenderQueue({ slots, memoryBytes }, queueSize);
  const running = new Map();
  const refused = [];
  const settled = () => new Promise(setImmediate);
  return {
    queue,
    running,
    refused,
    names: () => [...running.keys()],
    add(name, ms, bytes = 1) {
      queue.take({ ms, bytes }, now++, signal).then(
        (turn) => running.set(name, turn),
        ({ code }) => refused.push(`${name} ${code}`),
      );
      return settled();
    },
    end(name) {
      queue.end(running.get(name));
      running.delete(name);
      return settled();
    },
  };
}

test.each([
  [1, 1],
  [2, 1],
  [4, 3],
  [16, 12],
])("of %i slots, heavy renders get %i", async (slots, held) => {
  const { add, running } = queueOf(slots);
  for (let index = 0; index < 20; index++) await add(index, HEAVY);
  expect(running.size).toBe(held);
});

test("with one slot, the thumbnails that piled up go between two heavy renders, however old those are", async () => {
  const { add, end, names } = queueOf(1);
  for (const name of ["first", "second"]) await add(name, HEAVY);
  now += 600_000;
  await add("thumbnail", CHEAP);
  await end("first");
  expect(names()).toEqual(["thumbnail"]);
  await add("latecomer", CHEAP);
  await add("later still", CHEAP);
  await end("thumbnail");
  expect(names()).toEqual(["second"]);
});

test("a backlog of middling renders uses every slot, and a thumbnail still goes next", async () => {
  const { add, end, names } = queueOf(2);
  for (let index = 0; index < 10; index++) await add(index, MIDDLING);
  now += 600_000;
  await add("thumbnail", CHEAP);
  expect(names()).toEqual([0, 1]);
  await end(1);
  expect(names()).toEqual([0, "thumbnail"]);
});

test.each([
  ["thumbnails", CHEAP, 1],
  ["middling renders", MIDDLING, 1],
  ["thumbnails that together take the memory", CHEAP, 300],
])("an endless stream of %s does not starve a heavy render", async (_, ms, bytes) => {
  const { add, end, names, running } = queueOf(3);
  for (let index = 0; index < 6; index++) await add(index, ms, bytes);
  await add("heavy", HEAVY, 900);
  const began = now;
  for (let index = 6; !running.has("heavy") && index < 1000; index++) {
    now += 100;
    await add(index, ms, bytes);
    await end(names()[0]);
  }
  expect(now - began).toBeLessThan(20_000);
});

test("a full queue drops its costliest render for a thumbnail", async () => {
  const { add, refused } = queueOf(1, 1000, 2);
  for (const name of ["running", "heavy", "heavier", "one too many"])
    await add(name, name === "heavier" ? 9000 : HEAVY);
  await add("thumbnail", CHEAP);
  expect(refused).toEqual(["heavier busy", "one too many busy"]);
});

test("work in the background takes no slot, at most half of the memory, a tenth if it is long, and never waits", async () => {
  const { queue, add, names } = queueOf(1);
  const turn = queue.takeInBackground();
  expect(() => queue.raise(turn, { bytes: 501, ms: HEAVY })).toThrow("RENDER_MEMORY");
  expect(() => queue.raise(turn, { bytes: 101, ms: 60_000 })).toThrow("RENDER_MEMORY");
  queue.raise(turn, { bytes: 200, ms: HEAVY });
  await add("visitor", HEAVY, 700);
  expect(names()).toEqual(["visitor"]);
  expect(() => queue.raise(turn, { bytes: 400, ms: HEAVY })).toThrow(MustWait);
});

test("whatever comes, the memory and the slots are never passed, and every render gets its turn", async () => {
  const render = fc.record({ ms: fc.constantFrom(CHEAP, MIDDLING, HEAVY), bytes: fc.integer({ min: 1, max: 900 }) });
  const event = fc.record({ arrives: render, raised: render, ends: fc.boolean(), pause: fc.nat(5000) });
  const holds = async (slots, events) => {
    const { queue, running, add, end, names } = queueOf(slots);
    const check = () => {
      const costs = [...running.values()].map(({ cost }) => cost);
      expect(costs.reduce((sum, { bytes }) => sum + bytes, 0)).toBeLessThanOrEqual(1000);
      expect(costs.length).toBeLessThanOrEqual(slots);
      expect(costs.filter(({ ms }) => ms === HEAVY).length).toBeLessThan(Math.max(slots, 2));
    };
    for (const [index, { arrives, raised, ends, pause }] of events.entries()) {
      now += pause;
      await add(index, arrives.ms, arrives.bytes);
      try {
        queue.raise(running.get(names().at(-1)), raised);
      } catch (error) {
        expect(error).toBeInstanceOf(MustWait);
      }
      check();
      if (ends) await end(names()[0]);
    }
    while (running.size > 0) await end(names()[0]).then(check);
    expect([queue.waiting, queue.reservedBytes]).toEqual([0, 0]);
  };
  await fc.assert(
    fc.asyncProperty(fc.integer({ min: 1, max: 5 }), fc.array(event, { size: "medium", maxLength: 40 }), holds),
    {
      seed: 14,
      numRuns: 150,
    },
  );
});
