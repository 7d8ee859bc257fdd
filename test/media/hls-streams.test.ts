// Playlists, the rules that bind a stream, and the work behind it.
import { beforeAll, expect, test } from "vitest";
import { signUrl } from "../../src/urls/signature.ts";
import { addFile, configFile, tempFolder, writeFiles } from "../support/files.ts";
import { ALL_TYPES, ffmpegFile, fileOf, probed, run } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { request, startProxy } from "../support/proxy.ts";
import { startRedis } from "../support/redis-server.ts";
import { counting, linksIn, played, segmentsOf, streamAt } from "../support/streams.ts";

const KEY = "a key for the tests of streams";
const NO_STORE = { "Cache-Control": "no-store", ETag: '"1"' };
const PATIENT = { timeout: 60_000 };

describeWith(["ffmpeg"], "a stream", () => {
  const root = tempFolder();
  const start = (settings) => startProxy({ ALLOWED_TYPES: ALL_TYPES, ROOT_PATH: root, ...settings });
  const segmentsMade = (server) => server.metric("image_media_duration_seconds_count", { purpose: "segment" });
  let proxy;
  let video;
  beforeAll(async () => {
    video = counting("mp4", { seconds: 16.2, rate: 10, sound: 0 });
    writeFiles(root, { "clip.mp4": video });
    proxy = await start();
  });

  const sized = new Map();
  function fileOfSize(size) {
    const args = `-f lavfi -i color=s=${size}:d=0.04,format=yuv444p,scale=${size} -c:v libx264 -preset ultrafast`;
    if (!sized.has(size)) sized.set(size, addFile(root, ffmpegFile("mp4", args), ".mp4"));
    return sized.get(size);
  }

  test.each([
    ["2560x1440", "", "1920x1080 1280x720 854x480"],
    ["1080x1920", "", "1080x1920 720x1280 480x854"],
    ["1920x800", "", "1920x800 1280x534 854x356"],
    ["1276x718", "", "1276x718 854x480"],
    ["321x241", "", "320x240"],
    ["2560x1440", "&h=720", "1280x720 854x480"],
    ["2560x1440", "&w=1000", "854x480"],
    ["2560x1440", "&w=321", "320x180"],
    ["321x241", "&w=4000", "320x240"],
  ])("of %s%s has %s", async (size, query, expected) => {
    const { text, type } = await proxy.get(`/${fileOfSize(size)}?format=hls${query}`);
    expect(type).toBe("application/vnd.apple.mpegurl");
    expect([...text.matchAll(/RESOLUTION=(\w+)/g)].map(([, each]) => each).join(" ")).toBe(expected);
  });

  test("has segments of the size and the level that each rendition names", async () => {
    const url = `${proxy.url}/${fileOfSize("1920x800")}?format=hls`;
    const { text } = await request(url);
    const named = [...text.matchAll(/RESOLUTION=(\d+)x(\d+).*avc1\.6400(\w\w)/g)];
    expect(named).toHaveLength(3);
    for (const [at, link] of linksIn(text, url).entries()) {
      const [, width, height, level] = named[at];
      const { body, type } = await request(linksIn((await request(link)).text, link)[0]);
      expect(type).toBe("video/mp2t");
      expect(probed(body).video).toMatchObject({ width: +width, height: +height, level: Number.parseInt(level, 16) });
    }
  });

  test("lists all its segments at once, with no sliver at the end", async () => {
    const { playlist, lengths } = await streamAt(`${proxy.url}/clip.mp4?format=hls`);
    expect(lengths).toEqual([4, 4, 4, 4.2]);
    expect(playlist).toMatch(/TARGETDURATION:4\n.*PLAYLIST-TYPE:VOD\n.*\.ts\n#EXT-X-ENDLIST\n$/s);
  });

  test.each(["blur=2", "ss=1", "w=50&h=50&fit=cover", "rotate=90", "bg=red", "meta"])("refuses %s", async (query) => {
    expect(await proxy.get(`/clip.mp4?format=hls&${query}`)).toMatchObject({ status: 400, error: "bad_option" });
  });

  test.each(["64p-4-00000000.ts", "64p-01-00000000.ts", "480p-00000000.m3u8", "64p-0.ts", "constructor-00000000.js"])(
    "has no part %s",
    async (part) => {
      expect((await proxy.get(`/clip.mp4?format=hls&hls=${part}`)).status).toBe(404);
    },
  );

  test("renames its parts when the file changes, and answers an old name from the same entry", async () => {
    const name = addFile(root, video, ".mp4");
    const url = `${proxy.url}/${name}?format=hls`;
    const [old] = (await streamAt(url)).segments;
    writeFiles(root, { [name]: counting("mp4", { seconds: 1, sound: 0 }) });
    const [current] = (await streamAt(url)).segments;
    expect(current).not.toBe(old);
    const { body } = await request(current);
    expect(await request(old)).toMatchObject({ cache: "HIT", body });
    expect(await request(current.replace("format=hls", "player"))).toMatchObject({ cache: "HIT", body });
  });

  test.each([
    [{ MAX_DURATION: "10s" }, "MAX_DURATION"],
    [{ MAX_VIDEO_PIXELS: 6000 }, "MAX_VIDEO_PIXELS"],
  ])("is a 422 past %o", async (settings, named) => {
    const limited = await start(settings);
    for (const query of ["format=hls", "player", "format=hls&hls=64p-0-00000000.ts"])
      expect(await limited.get(`/clip.mp4?${query}`)).toMatchObject({
        status: 422,
        text: expect.stringContaining(named),
      });
  });

  test("carries a signature and its expiry to each segment", async () => {
    const signed = await start({ SIGNING_KEYS: KEY, REQUIRE_SIGNATURE: true });
    const expires = Math.floor(Date.now() / 1000) + 600;
    const { segments } = await streamAt(signUrl(`${signed.url}/clip.mp4?format=hls`, KEY, { expires }));
    const last = segments.at(-1);
    const { status, headers } = await request(last);
    expect([status, last]).toEqual([200, expect.stringContaining(`exp=${expires}`)]);
    expect(Number(/max-age=(\d+)/.exec(headers.get("cache-control"))[1])).toBeLessThanOrEqual(600);
    for (const altered of [last.replace("64p-3", "64p-2"), last.replace(/exp=\d+&/, ""), `${last}&q=100`])
      expect(await request(altered)).toMatchObject({ status: 403, error: "bad_signature" });
    expect(await request(signUrl(last, KEY, { expires: 1 }))).toMatchObject({ status: 403, error: "expired" });
  });

  test("comes from a preset under PRESETS_ONLY, but never without its watermark", async () => {
    const presets = `[presets]\nstream = "format=hls&w=48"\nwatch = "player"\nmarked = "format=hls&watermark=logo"`;
    const logo = ffmpegFile("png", "-f lavfi -i color=s=8x8 -frames:v 1");
    const CONFIG = configFile(`version = 1\n${presets}\n[watermarks.logo]\nimage = "logo.png"`, { "logo.png": logo });
    const fixed = await start({ PRESETS_ONLY: true, CONFIG });
    const { segments } = await streamAt(`${fixed.url}/clip.mp4?preset=stream`);
    expect(probed((await request(segments.at(-1))).body).video).toMatchObject({ width: 48, height: 32 });
    expect((await fixed.get("/clip.mp4?preset=watch")).type).toContain("text/html");
    for (const query of ["format=hls", "player", "preset=marked", "preset=stream&w=96"])
      expect((await fixed.get(`/clip.mp4?${query}`)).status).toBe(400);
  });

  test("answers an outdated name with no-store, so that a CDN never mixes two versions", async () => {
    const name = addFile(root, video, ".mp4");
    const [segment] = (await streamAt(`${proxy.url}/${name}?format=hls`)).segments;
    const cacheControl = async () => (await request(segment)).headers.get("cache-control");
    expect(await cacheControl()).toContain("max-age");
    writeFiles(root, { [name]: counting("mp4", { seconds: 1, rate: 10, sound: 0 }) });
    expect(await cacheControl()).toBe("no-store");
  });

  test("shows clear pixels as white", async () => {
    const clear = ffmpegFile("webm", "-f lavfi -i color=red@0:s=64x48:d=0.2,format=rgba -pix_fmt yuva420p");
    const [segment] = await segmentsOf(await streamAt(`${proxy.url}/${addFile(root, clear, ".webm")}?format=hls`));
    const pixel = run("ffmpeg", [
      "-i",
      fileOf(segment),
      ..."-frames:v 1 -s 1x1 -pix_fmt rgb24 -f rawvideo -".split(" "),
    ]);
    expect(Math.min(...pixel)).toBeGreaterThan(245);
  });

  test("has the next segment made ahead, and no further one", async () => {
    const own = await start();
    const { segments } = await streamAt(`${own.url}/clip.mp4?format=hls`);
    await request(segments[2], { method: "HEAD" });
    await request(segments[0]);
    await expect.poll(() => segmentsMade(own), PATIENT).toBe(3);
    const heads = [];
    for (const url of segments) heads.push((await request(url, { method: "HEAD" })).cache);
    expect(heads).toEqual(["HIT", "HIT", "HIT", "MISS"]);
  });

  test("makes nothing ahead for a client that has had its share", async () => {
    const limited = await start({ RATE_LIMIT: 2 });
    const { segments } = await streamAt(`${limited.url}/clip.mp4?format=hls`);
    await request(segments[0], { method: "HEAD" });
    expect(await request(segments[0])).toMatchObject({ status: 200, cache: "HIT" });
    expect((await request(segments[1])).status).toBe(429);
  });

  test("plays from an origin", async () => {
    const origin = startOrigin({ "clip.mp4": video });
    const web = await start({ ALLOWED_ORIGINS: `${origin.url}/*`, ALLOW_PRIVATE_ORIGINS: true });
    const stream = await streamAt(`${web.url}/?src=${origin.url}/clip.mp4&format=hls`);
    const { numbers } = played(fileOf(Buffer.concat(await segmentsOf(stream))), { sound: false });
    expect(numbers).toEqual([...Array(162).keys()]);
  });

  test("has nothing made ahead from a source that may not be stored", async () => {
    const origin = startOrigin({ "clip.mp4": () => new Response(video, { headers: NO_STORE }) });
    const web = await start({ ALLOWED_ORIGINS: `${origin.url}/*`, ALLOW_PRIVATE_ORIGINS: true });
    const { segments } = await streamAt(`${web.url}/?src=${origin.url}/clip.mp4&format=hls`);
    for (const url of [segments[0], segments[3]])
      expect((await request(url)).headers.get("cache-control")).toBe("no-store");
    expect(await segmentsMade(web)).toBe(2);
  });

  describeWith(["redis-server"], "on two replicas", () => {
    test("has a segment made once", async () => {
      const { url } = await startRedis();
      const replicas = await Promise.all([1, 2].map(() => start({ SHARED_CACHE_URL: url })));
      for (const each of replicas) await expect.poll(() => each.metric("image_shared_cache_up"), PATIENT).toBe(1);
      const streams = await Promise.all(replicas.map((each) => streamAt(`${each.url}/clip.mp4?format=hls`)));
      const [first, second] = await Promise.all(streams.map(({ segments }) => request(segments.at(-1))));
      expect([first.cache, second.cache].sort()).toEqual(["HIT", "MISS"]);
      expect(first.body.equals(second.body)).toBe(true);
      expect((await segmentsMade(replicas[0])) + (await segmentsMade(replicas[1]))).toBe(1);
    });
  });
});
