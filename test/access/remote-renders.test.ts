import { expect, test } from "vitest";
import { svg } from "../support/containers.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { picture, quadrants } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const jpeg = await quadrants().jpeg().toBuffer();

test("the rate limit counts renders of remote images, not their downloads or revalidations", async () => {
  const origin = startOrigin({ "a.jpg": jpeg, "b.jpg": jpeg, "a.svg": svg("") });
  const revalidating = { ENABLE_CACHE: true, SOURCE_TTL: 0, STALE_IF_ERROR: 0 };
  const proxy = await startProxy({ FALLBACK_IMAGE_URL: origin.url, RATE_LIMIT: 1, ...revalidating });
  const statuses = [];
  for (const name of ["x.jpg", "y.jpg", "a.svg", "a.jpg", "a.jpg", "b.jpg"])
    statuses.push((await proxy.get(`/${name}?size=9`)).status);
  expect(statuses).toEqual([404, 404, 200, 200, 200, 429]);
  expect(origin.requests.map(({ path }) => path)).not.toContain("b.jpg");
});

test("the width hint of a preset picks among a few renders", async () => {
  const config = configFile('[presets]\nfluid = "w=auto"');
  const proxy = await startProxy({ ROOT_PATH: tempFolder({ "a.jpg": jpeg }), CONFIG: config, PRESETS_ONLY: true });
  const widths = [];
  for (const hint of ["101", "160", "161"])
    widths.push((await picture(proxy.get("/a.jpg?preset=fluid", { "Sec-CH-Width": hint }))).width);
  expect(widths).toEqual([160, 160, 320]);
});
