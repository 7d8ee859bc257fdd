import { expect, test } from "vitest";
import { padded, pngOf, startPair, times } from "../support/faults.ts";
import { configFile, tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { responseHead, stalledReader, startRawOrigin } from "../support/sockets.ts";

const MB = 1024 * 1024;
const file = padded(await pngOf(RED), 3 * MB);
const origin = await startRawOrigin();
const settings = { FALLBACK_IMAGE_URL: origin.url, FALLBACK_IMAGE_MAX_SIZE: "4MB" };
const proxy = await startProxy(settings);

/** Starts a relay whose origin has sent only its first bytes, and gives both ends. */
async function halfway(through, name, headers = [`Content-Length: ${file.length}`]) {
  const { promise: socket, resolve } = Promise.withResolvers();
  origin.scripts[name] = (upstream) => {
    upstream.write(responseHead(200, ...headers));
    upstream.write(file.subarray(0, 50_000));
    resolve(upstream);
  };
  const response = await fetch(`${through.url}/${name}`);
  expect(response.status).toBe(200);
  return { response, upstream: await socket };
}

test("an original reaches the client while the origin is still sending", async () => {
  const { response, upstream } = await halfway(proxy, "streamed.png");
  expect(response.headers.get("content-type")).toBe("image/png");
  upstream.end(file.subarray(50_000));
  expect(file.equals(await response.bytes())).toBe(true);
});

test("a fault in mid-stream breaks the connection, so no client takes the part for the whole", async () => {
  const quiet = await startProxy({ ...settings, FETCH_TIMEOUT: "3s" });
  const faults = {
    "cut.png": [(upstream) => upstream.destroy()],
    "stalled.png": [() => {}],
    "endless.png": [(upstream) => upstream.end(Buffer.alloc(5 * MB)), []],
  };
  await Promise.all(
    Object.entries(faults).map(async ([name, [fault, headers]]) => {
      const { response, upstream } = await halfway(quiet, name, headers);
      fault(upstream);
      await expect(response.bytes()).rejects.toThrow();
    }),
  );
  expect(await quiet.stop()).toBe(0);
  expect(quiet.output.stderr).toBe("");
  expect(quiet.log().filter(({ level }) => level !== "info")).toEqual(
    Array(3).fill(expect.objectContaining({ level: "warn", message: "a relayed original was broken off" })),
  );
});

test("a client that leaves ends the download", async () => {
  const { response, upstream } = await halfway(proxy, "left.png");
  await response.body.cancel();
  await expect.poll(() => upstream.destroyed).toBe(true);
});

/** Sends the start of the file, and then a byte now and then. */
function drip(upstream) {
  upstream.write(responseHead(200, `Content-Length: ${file.length}`));
  upstream.write(file.subarray(0, 50_000));
  const timer = setInterval(() => upstream.write("x"), 500);
  upstream.on("close", () => clearInterval(timer));
}

function flood(upstream) {
  upstream.write(responseHead(200, `Content-Length: ${300 * file.length}`));
  const more = (error) => error || upstream.destroyed || upstream.write(file, more);
  more();
}

test("no more relays stay stalled than memory allows, even while slots are free", async () => {
  const tight = await startProxy({ ...settings, FALLBACK_IMAGE_MAX_SIZE: "1GB", RENDER_MEMORY: "256MB" });
  const upstreams = [];
  origin.scripts["flood.png"] = (upstream) => {
    upstreams.push(upstream);
    flood(upstream);
  };
  await times(20, () => stalledReader(tight.url, "/flood.png"));
  await expect.poll(() => upstreams.filter(({ destroyed }) => !destroyed).length).toBe(16);
  await tight.stop("SIGKILL");
});

test("when every slot is taken, the relay whose reader has stalled longest gives way, and no other", async () => {
  const crowded = await startProxy({ ...settings, FALLBACK_IMAGE_MAX_SIZE: "1GB", FETCH_TIMEOUT: "50s" });
  const upstreams = {};
  const readers = {};
  for (const name of ["slow", "first", "second"]) {
    origin.scripts[`${name}.png`] = (upstream) => {
      upstreams[name] = upstream;
      flood(upstream);
    };
    readers[name] = await stalledReader(crowded.url, `/${name}.png`);
    if (name === "slow") readers.slow.sip(MB);
    // Apart, so that their order shows.
    else await Bun.sleep(1000);
  }
  origin.scripts["drip.png"] = drip;
  await times(253, () => stalledReader(crowded.url, "/drip.png"));

  expect((await stalledReader(crowded.url, "/drip.png")).status).toBe(200);
  await expect.poll(() => upstreams.first.destroyed).toBe(true);
  const finished = Object.values(readers).map((reader) => reader.finish(20 * file.length));
  expect(await Promise.all(finished)).toEqual([true, false, true]);
  await crowded.stop("SIGKILL");
});

test("relays that an origin lets trickle leave slots for other origins, and give way in the end", async () => {
  const other = startOrigin({ "a.png": file });
  const CONFIG = configFile(`[[sources]]\nprefix = "other"\nurl = "${other.url}"`);
  const crowded = await startProxy({ ...settings, CONFIG, FETCH_TIMEOUT: "8s" });
  origin.scripts["drip.png"] = drip;
  const readers = await times(256, () => stalledReader(crowded.url, "/drip.png"));
  const closed = () => readers.filter(({ socket }) => socket.closed).length;
  for (const { socket } of readers) socket.resume();
  expect((await crowded.get("/other/a.png")).body.equals(file)).toBe(true);
  expect(closed()).toBe(0);
  expect((await stalledReader(crowded.url, "/drip.png")).status).toBe(200);
  await expect.poll(closed).toBe(1);
  expect(crowded.output.stderr).toBe("");
  await crowded.stop("SIGKILL");
});

test("an original too large to keep is relayed with the cache on too, with HEAD and Range", async () => {
  const huge = padded(file, 17 * MB);
  const folder = tempFolder({ "huge.png": huge });
  const { proxy: caching } = await startPair(
    { "huge.png": () => new Response(Bun.file(`${folder}/huge.png`)) },
    { FALLBACK_IMAGE_MAX_SIZE: "20MB" },
  );
  expect((await caching.get("/huge.png")).body.equals(huge)).toBe(true);
  expect((await caching.get("/huge.png", {}, { method: "HEAD" })).headers.get("content-length")).toBe(`${17 * MB}`);
  const part = await caching.get("/huge.png", { Range: "bytes=10-19" });
  expect(part).toMatchObject({ status: 206, body: huge.subarray(10, 20) });
  expect(await caching.metric("image_cache_bytes", { tier: "memory" })).toBe(0);
});
