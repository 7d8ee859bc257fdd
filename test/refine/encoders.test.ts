import { expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { animation, decode, painted, photoLike, quadrants } from "../support/pictures.ts";
import { etagOf, FULL, lifeOf, outcomes, photo, refined, startRefining } from "./site.ts";

const timing = { delay: [50, 120, 300], loop: 3 };
const frames = [1, 2, 3].map((seed) => photoLike(120, 80, seed));
const proxy = await startRefining({
  ROOT_PATH: tempFolder({
    "a.jpg": photo,
    "clear.png": await painted(200, 120, (x, y) => [x, y, (x * y) % 200, 55 + x])
      .png()
      .toBuffer(),
    "palette.png": await photoLike(300, 200).png({ palette: true }).toBuffer(),
    "flat.png": await quadrants().png().toBuffer(),
    "moving.webp": await animation(frames, "webp", timing),
  }),
});

async function bothStages(path) {
  return [await proxy.get(path), await refined(proxy, path)];
}

async function errorOf({ body }, reference) {
  const { data } = await decode(body);
  return Math.sqrt(data.reduce((sum, value, at) => sum + (value - reference.data[at]) ** 2, 0) / data.length);
}

test.each(["avif", "webp", "jpeg", "jpeg&q=30", "jpeg&q=95"])(
  "%s is smaller, and as near to the source",
  async (format) => {
    const reference = await decode((await proxy.get("/a.jpg?size=500&format=tiff")).body);
    const [draft, final] = await bothStages(`/a.jpg?size=500&format=${format}`);
    expect(final.type).toBe(draft.type);
    expect(final.body.length).toBeLessThan(draft.body.length);
    expect(await errorOf(final, reference)).toBeLessThan(1.1 * (await errorOf(draft, reference)));
  },
);

test.each([
  "/clear.png?flip",
  "/palette.png?flip",
  "/flat.png?flip",
  "/clear.png?flip&format=webp&lossless",
  "/clear.png?flip&format=avif&lossless",
])("%s keeps every pixel, and does not grow", async (path) => {
  const [draft, final] = await bothStages(path);
  expect(final.body.length).toBeLessThanOrEqual(draft.body.length);
  expect((await decode(final.body)).data.equals((await decode(draft.body)).data)).toBe(true);
});

test("an animation keeps its timing", async () => {
  const [draft, final] = await bothStages("/moving.webp?size=100");
  expect(final.body.length).toBeLessThan(draft.body.length);
  expect((await decode(final.body, { animated: true })).metadata).toMatchObject({ pages: 3, ...timing });
});

test("max_bytes holds", async () => {
  const [draft, final] = await bothStages("/a.jpg?size=300&format=webp&max_bytes=2500");
  expect(draft.body.length).toBeLessThanOrEqual(2500);
  expect(final.body.length).toBeLessThanOrEqual(draft.body.length);
});

test("where nothing smaller comes out, the draft's bytes become final", async () => {
  const before = await outcomes(proxy, "not_smaller");
  const [draft, final] = await bothStages("/flat.png?size=8&format=jpeg");
  expect([final.body, lifeOf(final)]).toEqual([draft.body, FULL]);
  expect(etagOf(final)).not.toBe(etagOf(draft));
  expect(await outcomes(proxy, "not_smaller")).toBe(before + 1);
  expect(await outcomes(proxy, "failed")).toBe(0);
});
