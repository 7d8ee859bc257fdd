// What holds for images holds for the other kinds: access rules, caches, purging and metrics.
import { existsSync, readdirSync, symlinkSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { signUrl } from "../../src/urls/signature.ts";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { clip, ffmpegFile, probed } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { filled, pdfOf } from "../support/pdfs.ts";
import { picture, quadrants, RED } from "../support/pictures.ts";
import { runCommand, startProxy } from "../support/proxy.ts";
import { startRedis } from "../support/redis-server.ts";

const photo = await quadrants().jpeg().toBuffer();
const pdf = pdfOf([filled(RED)]);
const refusal = ({ status, error }) => [status, error];

test("with only images allowed, the new options change no picture and open nothing", async () => {
  const proxy = await startProxy({ ROOT_PATH: tempFolder({ "a.jpg": photo, "a.csv": "a,b\n" }) });
  const plain = await proxy.get("/a.jpg?w=40&f=auto", { Accept: "image/webp" });
  for (const query of ["ss=3", "player", "player&hls=720p.m3u8", "t=1734567890"]) {
    const { status, headers } = await proxy.get(`/a.jpg?w=40&f=auto&${query}`, { Accept: "image/webp" });
    expect([status, headers.get("etag")]).toEqual([200, plain.headers.get("etag")]);
  }
  expect(await proxy.get("/a.jpg?ss=home")).toMatchObject({ status: 200, warning: expect.stringContaining("ss") });
  expect(refusal(await proxy.get("/a.jpg?format=mp4"))).toEqual([415, "unsupported_format"]);
  expect(refusal(await proxy.get("/a.csv"))).toEqual([415, "not_an_image"]);
  expect((await proxy.get("/metrics")).text).not.toMatch(/image_media|tier="media"/);
});

test("a document is named as in its URL, wherever its bytes lie", async () => {
  const origin = startOrigin({ "Zoë.pdf": pdf });
  const ROOT_PATH = tempFolder({ "draft.pdf": pdf });
  symlinkSync("draft.pdf", join(ROOT_PATH, "link.pdf"));
  const proxy = await startProxy({
    ROOT_PATH,
    ALLOWED_TYPES: "pdf",
    FALLBACK_IMAGE_URL: origin.url,
    ENABLE_CACHE: true,
  });
  const nameOf = async (path) => (await proxy.get(path)).headers.get("content-disposition");
  expect(await nameOf("/link.pdf")).toBe('inline; filename="link.pdf"');
  expect(await nameOf("/Zoë.pdf")).toBe(`inline; filename="Zo_.pdf"; filename*=UTF-8''Zo%C3%AB.pdf`);
});

test("a remote file that becomes one of the other kind does not live on as a stale copy", async () => {
  const origin = startOrigin();
  const settings = { FALLBACK_IMAGE_URL: origin.url, ENABLE_CACHE: true, SOURCE_TTL: "1ms" };
  const proxy = await startProxy({ ...settings, ALLOWED_TYPES: "image,pdf" });
  for (const name of ["a.pdf", "upload"]) {
    for (const bytes of [pdf, photo, pdf]) {
      origin.files[name] = bytes;
      await expect.poll(async () => (await proxy.get(`/${name}`)).body.equals(bytes)).toBe(true);
    }
  }
});

test("no card, overlay or dialect gets round the list of types, or drops a document's watermark", async () => {
  const toml = '[presets]\nmarked = "w=30&watermark=logo"\n[watermarks.logo]\nimage = "logo.jpg"\n[og]\n';
  const ROOT_PATH = tempFolder({ "a.pdf": pdf, upload: photo });
  const CONFIG = configFile(toml, { "logo.jpg": photo });
  const proxy = await startProxy({ ROOT_PATH, CONFIG, ALLOWED_TYPES: "pdf", DIALECTS: "imgix,imgproxy" });
  for (const path of ["/upload?type=og", "/_imgix/a.pdf?mark=/upload&w=20"])
    expect(refusal(await proxy.get(path)), path).toEqual([415, "not_an_image"]);
  for (const path of ["/og?title=Hi", "/a.pdf?type=og", "/_imgproxy/_/pr:marked/skp:pdf/plain/a.pdf"])
    expect((await proxy.get(path)).type, path).toMatch(/^image\//);
});

test("with no format for pictures allowed, a page is 415", async () => {
  const settings = { ALLOWED_TYPES: "pdf", ALLOWED_OUTPUT_FORMATS: "mp4" };
  const proxy = await startProxy({ ...settings, ROOT_PATH: tempFolder({ "a.pdf": pdf }) });
  expect(refusal(await proxy.get("/a.pdf?w=20"))).toEqual([415, "unsupported_format"]);
});

test("config prints a MEDIA_TIMEOUT that reads back the same", async () => {
  expect((await runCommand(["config"], { RENDER_TIMEOUT: "2s" })).stdout).toContain("MEDIA_TIMEOUT=2000ms\n");
});

test("a MEDIA_PATH that cannot be written stops the start", async () => {
  const MEDIA_PATH = join(tempFolder({ file: "" }), "file/below");
  const { status, stderr } = await runCommand([], { ALLOWED_TYPES: "pdf", MEDIA_PATH });
  expect([status, stderr]).toEqual([1, expect.stringContaining("IMAGE_PROXY_MEDIA_PATH")]);
});

test("the media folder goes with its server, and a killed server's goes later", async () => {
  const MEDIA_PATH = tempFolder({ "image-proxy-media-killed/1": "", "image-proxy-media-living/1": "", "mine/1": "" });
  for (const name of ["image-proxy-media-killed", "mine"]) utimesSync(join(MEDIA_PATH, name), 1, 1);
  const proxy = await startProxy({ ALLOWED_TYPES: "pdf", MEDIA_PATH });
  await expect.poll(() => existsSync(join(MEDIA_PATH, "image-proxy-media-killed"))).toBe(false);
  expect(readdirSync(MEDIA_PATH)).toHaveLength(3);
  expect(await proxy.stop()).toBe(0);
  expect(readdirSync(MEDIA_PATH).sort()).toEqual(["image-proxy-media-living", "mine"]);
});

describeWith(["ffmpeg"], "a video", () => {
  let video;
  let root;
  const serve = (settings) => startProxy({ ROOT_PATH: root, ALLOWED_TYPES: "image,video", ...settings });
  beforeAll(() => {
    video = clip({ seconds: 1, size: "160x120" });
    root = tempFolder({ "a.mp4": video, "a.jpg": photo, upload: video, "video.jpg": video, "photo.mp4": photo });
  });

  test("the list is the whole list, and goes by the bytes", async () => {
    const proxy = await serve({ ALLOWED_TYPES: "Video" });
    for (const path of ["/a.mp4", "/upload"]) expect((await proxy.get(path)).type).toBe("video/mp4");
    for (const path of ["/a.jpg", "/photo.mp4", "/a.pdf"]) expect((await proxy.get(path)).status).toBe(415);
    const others = await serve({ ALLOWED_TYPES: "image,pdf" });
    for (const path of ["/a.mp4", "/upload", "/video.jpg?w=10"]) expect((await others.get(path)).status).toBe(415);
  });

  test("a name of the other kind does not mislead, even when the file changes its kind", async () => {
    const proxy = await serve();
    expect((await proxy.get("/video.jpg")).type).toBe("video/mp4");
    expect((await proxy.get("/photo.mp4")).type).toBe("image/jpeg");
    for (const bytes of [video, photo, video]) {
      writeFiles(root, { changing: bytes });
      expect((await proxy.get("/changing")).type).toBe(bytes === video ? "video/mp4" : "image/jpeg");
    }
  });

  test("negotiation alone leaves the original, and a picture option gives a still", async () => {
    const proxy = await serve({ PREFERRED_FORMATS: "webp" });
    const Accept = "image/webp";
    expect((await proxy.get("/a.mp4?t=5", { Accept })).body.equals(video)).toBe(true);
    expect(await picture(await proxy.get("/a.mp4?w=80", { Accept }))).toMatchObject({ format: "webp", width: 80 });
    expect((await proxy.get("/a.mp4?format=mp4&w=80", { Accept })).type).toBe("video/mp4");
  });

  test("an unusable option is 400 on it, and only a warning on an image", async () => {
    const proxy = await serve();
    for (const query of ["ss=soon", "ss=-1", "page=x", "page=2", "radius=round", "format=mp4&ss=1", "format=mp3&w=9"])
      expect(refusal(await proxy.get(`/a.mp4?${query}`)), query).toEqual([400, "bad_option"]);
    expect(await proxy.get("/a.jpg?ss=1")).toMatchObject({ status: 200, warning: expect.stringContaining("ss") });
    for (const format of ["mp3", "hls"]) expect((await proxy.get(`/a.jpg?format=${format}`)).status).toBe(415);
  });

  test("a WAV of floats keeps 24 bits", async () => {
    writeFiles(root, { "deep.wav": ffmpegFile("wav", "-f lavfi -i sine=d=0.2 -c:a pcm_f32le") });
    const { body } = await (await serve({ ALLOWED_TYPES: "audio" })).get("/deep.wav?format=flac");
    expect(probed(body).audio.bits_per_raw_sample).toBe("24");
  });

  test("a download is named for its bytes", async () => {
    const proxy = await serve();
    const nameOf = async (query) => (await proxy.get(`/a.mp4?${query}`)).headers.get("content-disposition");
    expect(await nameOf("download")).toBe('attachment; filename="a.mp4"');
    expect(await nameOf("download&format=mp3")).toBe('attachment; filename="a.mp3"');
    expect(await nameOf("download=run.exe")).toBe('attachment; filename="run.exe.mp4"');
  });

  test("signatures, presets and the lists of sizes and formats bind it", async () => {
    const signed = await serve({ SIGNING_KEYS: "key", REQUIRE_SIGNATURE: true });
    for (const path of ["/a.mp4", "/a.mp4?ss=0.5"]) {
      expect((await signed.get(path)).status).toBe(403);
      expect((await signed.get(signUrl(path, "key"))).status).toBe(200);
    }
    const CONFIG = configFile('[presets]\nsmall = "w=80&format=mp4"\nthumb = "w=40"\n');
    const presets = await serve({ CONFIG, PRESETS_ONLY: true, DIALECTS: "cloudinary" });
    expect((await presets.get("/_cloudinary/demo/video/upload/a.mp4")).status).toBe(200);
    expect((await presets.get("/_cloudinary/demo/video/upload/a.webm")).status).toBe(400);
    expect(probed((await presets.get("/a.mp4?preset=small")).body).video.width).toBe(80);
    for (const query of ["preset=thumb&ss=1", "player", "format=mp3"])
      expect((await presets.get(`/a.mp4?${query}`)).status, query).toBe(400);
    expect((await presets.get("/a.jpg?preset=thumb&ss=1")).status).toBe(200);

    const listed = await serve({ ALLOWED_SIZES: "64,128", ALLOWED_OUTPUT_FORMATS: "jpeg,mp4" });
    expect(probed((await listed.get("/a.mp4?w=50&format=mp4")).body).video.width).toBe(64);
    for (const format of ["webm", "hls", "mp3"]) expect((await listed.get(`/a.mp4?format=${format}`)).status).toBe(415);
    expect((await listed.get("/a.mp4?player")).status).toBe(400);
  });

  test("new work counts against the rate limit; originals and kept results do not", async () => {
    const proxy = await serve({ RATE_LIMIT: 1 });
    const statusOf = async (query) => (await proxy.get(`/a.mp4${query}`)).status;
    expect(await statusOf("?format=wav")).toBe(200);
    for (const query of ["?format=mp3", "?format=jpeg"]) expect(await statusOf(query)).toBe(429);
    for (const query of ["", "?format=wav"]) expect(await statusOf(query)).toBe(200);
  });

  test("a limit on images that is set binds it too, until it has its own", async () => {
    const bound = await serve({ MAX_SOURCE_SIZE: 1000 });
    expect(refusal(await bound.get("/a.mp4?format=jpeg"))).toEqual([422, "too_large"]);
    expect((await bound.get("/a.mp4")).status).toBe(200);
    expect((await (await serve({ MAX_SOURCE_SIZE: 1000, MAX_MEDIA_SIZE: "1MB" })).get("/a.mp4?w=20")).status).toBe(200);
  });

  test.each([false, true])(
    "a conversion is made once, takes ranges and is purged (cache: %s)",
    async (ENABLE_CACHE) => {
      const proxy = await serve({ ENABLE_CACHE, ADMIN_TOKEN: "token" });
      const path = "/a.mp4?format=mp4&w=80";
      const [first, ...others] = await Promise.all([1, 2, 3].map(() => proxy.get(path)));
      for (const { body } of others) expect(body.equals(first.body)).toBe(true);
      expect(await proxy.metric("image_media_duration_seconds_count", { purpose: "conversion" })).toBe(1);

      const etag = first.headers.get("etag");
      const part = await proxy.get(path, { Range: "bytes=10-99", "If-Range": etag });
      expect([part.status, part.cache, part.body]).toEqual([206, "HIT", first.body.subarray(10, 100)]);
      expect((await proxy.get(path, { "If-None-Match": etag })).status).toBe(304);
      const head = await proxy.get(path, {}, { method: "HEAD" });
      expect(head.headers.get("content-length")).toBe(String(first.body.length));
      expect(await proxy.metric("image_requests_total", { format: "mp4", path: "cache_hit" })).toBeGreaterThanOrEqual(
        3,
      );

      expect((await proxy.get(`${path}&v=2`)).cache).toBe("MISS");
      expect(JSON.parse((await proxy.purge({ path: "a.mp4" })).text).purged).toBeGreaterThan(0);
      expect((await proxy.get(path)).cache).toBe("MISS");
    },
  );

  test("a replaced file gives new results", async () => {
    const proxy = await serve({ ENABLE_CACHE: true });
    for (const width of [160, 96]) {
      writeFileSync(join(root, "new.mp4"), clip({ seconds: 1, size: `${width}x64` }));
      expect(probed((await proxy.get("/new.mp4?format=mp4")).body).video.width).toBe(width);
      await expect.poll(async () => (await picture(await proxy.get("/new.mp4?format=png"))).width).toBe(width);
    }
  });

  test("the disk tier brings a still and a conversion over a restart", async () => {
    const settings = { ENABLE_CACHE: true, ENABLE_DISK_CACHE: true, CACHE_DISK_PATH: tempFolder() };
    for (const expected of ["MISS", "HIT"]) {
      const proxy = await serve(settings);
      for (const query of ["format=jpeg", "format=mp3"])
        expect((await proxy.get(`/a.mp4?${query}`)).cache).toBe(expected);
      await proxy.stop();
    }
  });

  test("MEDIA_DISK_SIZE bounds what is kept", async () => {
    const proxy = await serve({ MEDIA_DISK_SIZE: "150KB" });
    for (const v of [1, 2, 1]) expect((await proxy.get(`/a.mp4?format=wav&v=${v}`)).cache).toBe("MISS");
    expect(await proxy.metric("image_cache_bytes", { tier: "media" })).toBeLessThanOrEqual(150 * 1024);
  });

  test("nothing is kept of a file whose origin says no-store", async () => {
    const origin = startOrigin({ "b.mp4": () => new Response(video, { headers: { "Cache-Control": "no-store" } }) });
    const proxy = await serve({ FALLBACK_IMAGE_URL: origin.url, ORIGIN_CACHE_CONTROL: "respect", ENABLE_CACHE: true });
    for (const query of ["format=wav", "format=wav", "format=jpeg", "format=jpeg"]) {
      const { status, cache, headers } = await proxy.get(`/b.mp4?${query}`);
      expect([status, cache, headers.get("cache-control")]).toEqual([200, "MISS", "no-store"]);
    }
    expect(await proxy.metric("image_cache_bytes", { tier: "media" })).toBe(0);
  });

  describeWith(["redis-server"], "on two replicas", () => {
    test("a conversion is made on one, and a purge reaches the other", async () => {
      const settings = { SHARED_CACHE_URL: (await startRedis()).url, ADMIN_TOKEN: "token", ALLOWED_TYPES: "video" };
      const replicas = [await serve(settings), await serve(settings)];
      const answers = await Promise.all(replicas.map((proxy) => proxy.get("/a.mp4?format=webm&w=80")));
      expect(answers.map(({ cache }) => cache).sort()).toEqual(["HIT", "MISS"]);
      expect(answers[0].headers.get("etag")).toBe(answers[1].headers.get("etag"));
      await replicas[0].purge({ all: true });
      await expect.poll(() => replicas[1].metric("image_cache_bytes", { tier: "media" })).toBe(0);
    });
  });
});
