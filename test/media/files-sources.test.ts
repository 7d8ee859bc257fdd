// Documents, video and audio from every kind of source.
import { closeSync, openSync, readFileSync, rmSync, symlinkSync, writeSync } from "node:fs";
import { connect } from "node:net";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { clip } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";
import { generated, startRangeOrigin } from "../support/range-origin.ts";
import { startS3 } from "../support/s3.ts";

const MB = 1024 * 1024;
const PDF_START = Buffer.from("%PDF-1.7\n");
const pdfOf = (size) => generated(PDF_START, size).subarray(0, size);
const eventually = (read) => expect.poll(read, { timeout: 20_000 });

async function folder() {
  const root = tempFolder();
  return {
    settings: { ROOT_PATH: root },
    put: (name, bytes) => writeFiles(root, { [name]: bytes }),
    remove: (name) => rmSync(join(root, name)),
  };
}

async function atOrigin(settingsFor, pathFor) {
  const { url, files } = await startRangeOrigin();
  return {
    settings: settingsFor(url),
    path: pathFor && ((name) => pathFor(`${url}/${name}`)),
    put: (name, bytes) => Object.assign(files, { [name]: bytes }),
    remove: (name) => delete files[name],
  };
}

async function bucket() {
  const { client, env } = await startS3();
  const settings = { CONFIG: configFile('[[sources]]\nurl = "s3://photos"') };
  return { settings, env, put: (name, bytes) => client.write(name, bytes), remove: (name) => client.delete(name) };
}

const KINDS = [
  ["a folder", folder],
  ["the fallback URL", () => atOrigin((url) => ({ FALLBACK_IMAGE_URL: url }))],
  [
    "HTTP, cached",
    () =>
      atOrigin((url) => ({ CONFIG: configFile(`[[sources]]\nurl = "${url}"`), ENABLE_CACHE: true, SOURCE_TTL: "0s" })),
  ],
  ["S3", bucket],
  [
    "src=",
    () =>
      atOrigin(
        (url) => ({ ALLOWED_ORIGINS: url, ALLOW_PRIVATE_ORIGINS: true }),
        (url) => `/?src=${url}&`,
      ),
  ],
];

describeWith(["ffmpeg"], "every kind of source", () => {
  let video: Buffer;
  beforeAll(() => {
    video = clip();
  });

  describe.each(KINDS)("%s", (kind, start) => {
    let store, get;
    beforeAll(async () => {
      store = await start();
      const proxy = await startProxy({ ALLOWED_TYPES: "image,pdf,video", ...store.settings }, { env: store.env });
      get = (name, headers, init, query = "") => proxy.get((store.path?.(name) ?? `/${name}?`) + query, headers, init);
    });

    test("an original has the type of its bytes, and its validators", async () => {
      await store.put("a.mov", video);
      const { status, type, headers, body } = await get("a.mov");
      expect([status, type, headers.get("accept-ranges"), headers.get("x-content-type-options")]).toEqual([
        200,
        "video/mp4",
        "bytes",
        "nosniff",
      ]);
      expect(body.equals(video)).toBe(true);
      expect((await get("a.mov", { "If-None-Match": headers.get("etag") })).status).toBe(304);
      expect((await get("a.mov", { "If-Match": '"other"' })).status).toBe(412);
      const head = await get("a.mov", {}, { method: "HEAD" });
      expect(["content-length", "etag"].map((name) => head.headers.get(name))).toEqual([
        String(video.length),
        headers.get("etag"),
      ]);
    });

    test("ranges", async () => {
      const file = pdfOf(3 * MB);
      await store.put("ranges.pdf", file);
      const { headers } = await get("ranges.pdf", {}, { method: "HEAD" });
      expect(headers.get("content-security-policy")).toBe("sandbox");
      for (const [range, first, end] of [
        ["0-1", 0, 2],
        ["70000-", 70_000, 3 * MB],
        ["-500", 3 * MB - 500, 3 * MB],
        ["0-99999999", 0, 3 * MB],
      ]) {
        const part = await get("ranges.pdf", { Range: `bytes=${range}`, "If-Range": headers.get("etag") });
        expect([part.status, part.headers.get("content-range")]).toEqual([206, `bytes ${first}-${end - 1}/${3 * MB}`]);
        expect(part.body.equals(file.subarray(first, end))).toBe(true);
        if (end - first < 1000) expect(part.headers.get("content-length")).toBe(String(end - first));
      }
      const outside = await get("ranges.pdf", { Range: `bytes=${3 * MB}-` });
      expect([outside.status, outside.headers.get("content-range")]).toEqual([416, `bytes */${3 * MB}`]);
      const outdated = await get("ranges.pdf", { Range: "bytes=5-9", "If-Range": '"other"' });
      expect([outdated.status, outdated.body.length]).toEqual([200, 3 * MB]);
    });

    test("a change and a removal show", async () => {
      await store.put("changing.pdf", pdfOf(20_000));
      const before = await get("changing.pdf");
      await store.put("changing.pdf", pdfOf(30_000));
      await eventually(
        async () => (await get("changing.pdf", { "If-None-Match": before.headers.get("etag") })).body.length,
      ).toBe(30_000);
      await store.remove("changing.pdf");
      await eventually(async () => (await get("changing.pdf")).status).toBe(404);
    });

    test("the bytes decide, whatever the name", async () => {
      const files = {
        "no-extension": [video, "video/mp4"],
        "video.jpg": [video, "video/mp4"],
        "picture.mp4": [await solid(RED).png().toBuffer(), "image/png"],
        "sound.mp4": [Buffer.from("RIFF\0\0\0\0WAVEfmt "), 415],
        "code.ts": [Buffer.from("export const secret = 1;\n"), 415],
        // The tests' S3 server fails on any range of an empty object.
        ...(kind === "S3" ? {} : { "empty.mp4": [Buffer.alloc(0), 415] }),
      };
      for (const [name, [bytes, expected]] of Object.entries(files)) {
        await store.put(name, bytes);
        const { status, type } = await get(name);
        expect(status === 200 ? type : status, name).toBe(expected);
      }
    });

    test("a still", async () => {
      await store.put("still.mp4", video);
      const { status, type } = await get("still.mp4", {}, {}, "format=jpeg&ss=1");
      expect([status, type]).toEqual([200, "image/jpeg"]);
    });
  });
});

describe("a file of 5 GB", () => {
  const SIZE = 5 * 1024 * MB;
  const FAR = 4 * 1024 * MB + 12_345;
  const huge = generated(PDF_START, SIZE);
  let proxy, origin;
  beforeAll(async () => {
    const root = tempFolder();
    const file = openSync(join(root, "local.pdf"), "w");
    for (const at of [0, FAR, SIZE - 1000]) writeSync(file, huge.subarray(at, at + 1000), 0, 1000, at);
    closeSync(file);
    origin = await startRangeOrigin({ "remote.pdf": huge });
    proxy = await startProxy({
      ALLOWED_TYPES: "pdf",
      ROOT_PATH: root,
      FALLBACK_IMAGE_URL: origin.url,
      ENABLE_CACHE: true,
    });
  });
  const memory = () => 1024 * Number(/RssAnon:\s+(\d+)/.exec(readFileSync(`/proc/${proxy.pid}/status`, "latin1"))[1]);

  test.each(["local.pdf", "remote.pdf"])("%s takes ranges past 4 GB", async (name) => {
    const { headers, body } = await proxy.get(`/${name}`, { Range: `bytes=${FAR}-${FAR + 999}` });
    expect(headers.get("content-range")).toBe(`bytes ${FAR}-${FAR + 999}/${SIZE}`);
    expect(body).toEqual(huge.subarray(FAR, FAR + 1000));
    expect((await proxy.get(`/${name}`, { Range: "bytes=-1000" })).body).toEqual(huge.subarray(SIZE - 1000, SIZE));
    expect((await proxy.get(`/${name}`, {}, { method: "HEAD" })).headers.get("content-length")).toBe(String(SIZE));
  });

  test.each(["local.pdf", "remote.pdf"])("%s goes out in constant memory", async (name) => {
    const before = memory();
    let [received, most] = [0, before];
    const response = await fetch(`${proxy.url}/${name}`, { headers: { Range: `bytes=-${600 * MB}` } });
    for await (const piece of response.body) {
      received += piece.length;
      most = Math.max(most, memory());
    }
    expect(received).toBe(600 * MB);
    expect(most - before).toBeLessThan(200 * MB);
  });

  test("a copy from an origin that takes no ranges is made in constant memory", async () => {
    const file = generated(PDF_START, 400 * MB);
    origin.files["copied.pdf"] = file;
    const before = memory();
    let most = before;
    origin.habits.ignoresRange = true;
    const watch = setInterval(() => {
      most = Math.max(most, memory());
    }, 20);
    const { body } = await proxy.get("/copied.pdf", { Range: "bytes=-1000" }).finally(() => clearInterval(watch));
    origin.habits.ignoresRange = false;
    expect(body).toEqual(file.subarray(file.length - 1000, file.length));
    expect(most - before).toBeLessThan(200 * MB);
  });

  test("a reader that stalls holds its origin back", async () => {
    const [before, requests] = [origin.sent("remote.pdf"), origin.requests.length];
    const socket = connect(Number(new URL(proxy.url).port), "127.0.0.1").pause();
    socket.write("GET /remote.pdf HTTP/1.1\r\nHost: localhost\r\n\r\n");
    await eventually(() => origin.sent("remote.pdf")).toBeGreaterThan(before + MB);
    for (let last; last !== origin.sent("remote.pdf"); await Bun.sleep(300)) last = origin.sent("remote.pdf");
    socket.destroy();
    expect(origin.sent("remote.pdf") - before).toBeLessThan(100 * MB);
    expect(origin.requests.length - requests).toBe(1);
  });
});

test("a folder's rules hold: spellings, links, and one ETag on every replica", async () => {
  const root = tempFolder({ ["é.pdf".normalize("NFD")]: pdfOf(100), "folder.pdf/inside.pdf": pdfOf(100) });
  symlinkSync(join(tempFolder({ "a.pdf": pdfOf(100) }), "a.pdf"), join(root, "outside.pdf"));
  const settings = { ALLOWED_TYPES: "pdf", ROOT_PATH: root };
  const replicas = await Promise.all(
    [false, true].map((FOLLOW_SYMLINKS) => startProxy({ ...settings, FOLLOW_SYMLINKS })),
  );
  const fromBoth = (path) => Promise.all(replicas.map((proxy) => proxy.get(path)));
  const [one, other] = await fromBoth("/%C3%A9.pdf");
  expect([one.status, one.headers.get("etag")]).toEqual([200, other.headers.get("etag")]);
  expect((await fromBoth("/outside.pdf")).map(({ status }) => status)).toEqual([404, 200]);
  expect((await fromBoth("/folder.pdf")).map(({ status }) => status)).toEqual([404, 404]);
});

test("with the types off, each is 415 and no origin is asked", async () => {
  const origin = await startRangeOrigin({ "remote.pdf": pdfOf(100) });
  const proxy = await startProxy({
    ROOT_PATH: tempFolder({ "local.pdf": pdfOf(100), bare: pdfOf(100) }),
    FALLBACK_IMAGE_URL: origin.url,
  });
  for (const name of ["local.pdf", "bare", "remote.pdf", "a.mp4", "a.mp3", "a.docx", "a.csv", "a.vtt", "a.ts", "a.mkv"])
    expect((await proxy.get(`/${name}`)).status, name).toBe(415);
  expect(origin.requests).toEqual([]);
});

test("the address guard holds", async () => {
  const origin = await startRangeOrigin({ "a.pdf": pdfOf(100) });
  const proxy = await startProxy({ ALLOWED_TYPES: "pdf", ALLOWED_ORIGINS: origin.url });
  const { status, error } = await proxy.get(`/?src=${origin.url}/a.pdf`);
  expect([status, error, origin.requests]).toEqual([403, "source_not_allowed", []]);
});
