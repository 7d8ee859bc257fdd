import { expect, test } from "vitest";
import {
  diskCache,
  expectError,
  expectPicture,
  padded,
  pngOf,
  startPair,
  times,
  untilMetric,
} from "../support/faults.ts";
import { startOrigin } from "../support/origin.ts";
import { RED } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { responseHead, sendOnly, sharedLink, startRawOrigin } from "../support/sockets.ts";

const MB = 1024 * 1024;
const red = await pngOf(RED);
const photo = padded(red, 8 * MB);
/** Remote images get 32 MB, and one origin's downloads half of that. */
const TIGHT = { RENDER_MEMORY: "256MB", FALLBACK_IMAGE_MAX_SIZE: "100MB" };
const PATIENT = { ...TIGHT, FETCH_TIMEOUT: "50s" };
const everyPath = (script) => new Proxy({}, { get: () => script });
const statusesOf = (answers) => answers.map(({ status }) => status);
const lengthOf = (file) => `Content-Length: ${file.length}`;

test.concurrent.each([
  ["a length, and the cache on", [lengthOf(photo)], true],
  ["no length, and the cache off", [], false],
])("40 photos with %s all cross a link that needs longer than the timeout", async (_, headers, ENABLE_CACHE) => {
  const send = sharedLink(25e6);
  const origin = await startRawOrigin(
    everyPath((socket) => {
      socket.write(responseHead(200, ...headers));
      void send(socket, photo);
    }),
  );
  const proxy = await startProxy({ FALLBACK_IMAGE_URL: origin.url, FALLBACK_IMAGE_MAX_SIZE: "100MB", ENABLE_CACHE });
  expect(statusesOf(await times(40, (index) => proxy.get(`/${index}.png?w=30`)))).toEqual(Array(40).fill(200));
  await proxy.stop("SIGKILL");
});

/** Answers with the start of a file, and with the rest once `open` has been called. */
function halted(file, headers = [lengthOf(file)], sentAtOnce = 100) {
  const { promise, resolve: open } = Promise.withResolvers();
  const script = async (socket) => {
    script.asked++;
    socket.write(responseHead(200, ...headers));
    socket.write(file.subarray(0, sentAtOnce));
    await promise;
    socket.end(file.subarray(sentAtOnce));
  };
  return Object.assign(script, { open, asked: 0 });
}

test("large downloads go in the order of their requests, those whose clients left not at all, and small ones pass", async () => {
  const large = padded(red, 20 * MB);
  const served = [];
  const { promise: opened, resolve: open } = Promise.withResolvers();
  const origin = await startRawOrigin();
  const proxy = await startProxy({ ...PATIENT, FALLBACK_IMAGE_URL: origin.url });
  origin.scripts["small.png"] = (socket) => socket.end(Buffer.concat([Buffer.from(responseHead(200)), red]));
  // Keeps a pace that holds its turn, until it is opened.
  origin.scripts["first.png"] = async (socket) => {
    served.push("first");
    socket.write(responseHead(200, lengthOf(large)));
    let at = 0;
    const timer = setInterval(() => {
      socket.write(large.subarray(at, at + 32_768));
      at += 32_768;
    }, 50);
    await opened;
    clearInterval(timer);
    socket.end(large.subarray(at));
  };
  const answers = [proxy.get("/first.png?w=30")];
  await expect.poll(() => served).toEqual(["first"]);

  const leaving = new AbortController();
  for (const name of ["a", "left", "b", "c"]) {
    const putOff = new Promise((done) => {
      origin.scripts[`${name}.png`] = (socket) => {
        socket
          .on("close", done)
          .resume()
          .write(responseHead(200, lengthOf(large)));
        origin.scripts[`${name}.png`] = (again) => {
          served.push(name);
          again.write(responseHead(200, lengthOf(large)));
          again.end(large);
        };
      };
    });
    if (name === "left") proxy.get("/left.png?w=30", {}, { signal: leaving.signal }).catch(() => {});
    else answers.push(proxy.get(`/${name}.png?w=30`));
    await putOff;
  }
  leaving.abort();
  await expectPicture(proxy.get("/small.png?w=30"), RED);
  await untilMetric(proxy, "image_requests_in_flight", 4);
  open();
  expect(statusesOf(await Promise.all(answers))).toEqual([200, 200, 200, 200]);
  expect(served).toEqual(["first", "a", "b", "c"]);
});

test.each([
  ["hangs before its headers", () => {}],
  ["hangs in large bodies", (socket) => socket.write(responseHead(200, `Content-Length: ${90 * MB}`))],
])("an origin that %s holds up no other", async (_, script) => {
  const [bad, good] = [await startRawOrigin(everyPath(script)), startOrigin({ "a.png": photo, "b.png": red })];
  const proxy = await startProxy({
    ...PATIENT,
    ALLOW_PRIVATE_ORIGINS: true,
    ALLOWED_ORIGINS: `${bad.url},${good.url}`,
  });
  const stuck = await times(200, (index) => sendOnly(proxy.url, `/?src=${bad.url}/${index}.png&w=30`));
  await untilMetric(proxy, "image_requests_in_flight", stuck.length);
  for (const name of ["a.png", "b.png"]) await expectPicture(proxy.get(`/?src=${good.url}/${name}&w=30`), RED);
  expect(await proxy.metric("image_requests_in_flight")).toBe(stuck.length);
  await proxy.stop("SIGKILL");
});

test("large downloads that trickle all end, each at its own timeout", async () => {
  const trickle = (socket) => {
    socket.write(responseHead(200, lengthOf(photo)));
    const timer = setInterval(() => socket.write("x"), 50);
    socket.on("close", () => clearInterval(timer));
  };
  const origin = await startRawOrigin(everyPath(trickle));
  const proxy = await startProxy({ ...TIGHT, FALLBACK_IMAGE_URL: origin.url, FETCH_TIMEOUT: "1s" });
  for (const answer of await times(8, (index) => proxy.get(`/${index}.png?w=30`)))
    expectError(answer, 504, "origin_timeout");
});

test.each([true, false])(
  "downloads that pause, and together outgrow the memory, all end (length: %s)",
  async (known) => {
    const large = padded(red, 40 * MB);
    const script = halted(large, known ? undefined : [], 5 * MB);
    const origin = await startRawOrigin(everyPath(script));
    const proxy = await startProxy({ ...PATIENT, FALLBACK_IMAGE_URL: origin.url });
    const answers = times(4, (index) => proxy.get(`/${index}.png?w=30`));
    await expect.poll(() => script.asked).toBeGreaterThanOrEqual(4);
    await Bun.sleep(1500);
    script.open();
    expect(statusesOf(await answers)).toEqual([200, 200, 200, 200]);
    await proxy.stop("SIGKILL");
  },
);

test.each([
  ["were kept", diskCache()],
  ["must be fetched again", { CACHE_MEMORY_SIZE: "1MB" }],
])("further sizes of more originals than fit in memory take turns, where those %s", async (_, settings) => {
  const files = Object.fromEntries(Array.from({ length: 8 }, (_, index) => [`${index}.png`, photo]));
  const { proxy } = await startPair(files, { ...PATIENT, ...settings, CONCURRENCY: 1 });
  for (const widths of [[30], [40, 50]]) {
    const paths = Object.keys(files).flatMap((name) => widths.map((width) => `/${name}?w=${width}`));
    expect(statusesOf(await Promise.all(paths.map((path) => proxy.get(path))))).toEqual(paths.map(() => 200));
  }
  await proxy.stop("SIGKILL");
});
