// Renders that hold remote images, against those that still have to download theirs.
import { expect, test } from "vitest";
import { Garbage } from "../../src/delivery/garbage.ts";
import { ByteBudget } from "../../src/delivery/remote/budget.ts";
import { Turns } from "../../src/delivery/remote/turns.ts";
import { HeavySources } from "../../src/delivery/renders/heavy-sources.ts";
import { expectPicture, padded, pngOf, startPair, times } from "../support/faults.ts";
import { RED } from "../support/pictures.ts";

const MB = 1024 * 1024;
const { signal } = new AbortController();
const settled = () => Bun.sleep(5);

test("heavy renders that overlap on one image do not keep another's waiting for ever", async () => {
  const sources = new HeavySources(30, 10);
  const [popular, other] = [
    { id: "a", size: 20 },
    { id: "b", size: 15 },
  ];
  const [first, second, waiting] = [{}, {}, {}];
  expect(sources.tryHold(first, popular)).toBe(true);
  const admitted = sources.hold(waiting, other, signal);
  expect(sources.tryHold(second, popular)).toBe(false);
  sources.release(first);
  await admitted;
  expect(sources.tryHold(waiting, other)).toBe(true);
});

test("a huge image holds up only other huge ones, and renders that overlap give it up for those", async () => {
  const turns = new Turns(32 * MB, 10, new Garbage(Infinity));
  const budget = new ByteBudget(turns);
  const events = [];
  const huge = { id: "a", size: 70 * MB, readKept: async () => Buffer.alloc(1) };
  const download = (name, bytes) => {
    const turn = turns.open("origin");
    turns.ask(turn, bytes).then(() => events.push(name));
    return () => turns.close(turn);
  };
  const { promise: rendering, resolve: finish } = Promise.withResolvers();
  const first = budget.holding(huge, () => rendering);
  await settled();
  const endSecond = download("second huge", 40 * MB);
  const endSmall = download("small", MB);
  const overlapping = budget.holding(huge, async () => events.push("overlapping"));
  await settled();
  expect(events).toEqual(["small"]);
  endSmall();
  finish();
  await first;
  await expect.poll(() => events).toEqual(["small", "second huge"]);
  endSecond();
  await overlapping;
});

test("heavy renders of images that differ at every fetch all succeed", async () => {
  const red = await pngOf(RED);
  const changing = () => new Response(padded(Buffer.concat([red, Buffer.from(crypto.randomUUID())]), 10 * MB));
  const files = Object.fromEntries(Array.from({ length: 12 }, (_, index) => [`${index}.png`, changing]));
  const { proxy } = await startPair(files, { RENDER_MEMORY: "256MB", FALLBACK_IMAGE_MAX_SIZE: "20MB", CONCURRENCY: 2 });
  await times(12, (index) =>
    expectPicture(proxy.get(`/${index}.png?w=1200&enlarge&format=webp&max_bytes=900000`), RED),
  );
});
