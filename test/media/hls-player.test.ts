// The player, in a real browser.
import { beforeAll, expect, test } from "vitest";
import { signUrl } from "../../src/urls/signature.ts";
import { startBrowser } from "../support/browser.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { ALL_TYPES, clip } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { decode } from "../support/pictures.ts";
import { request, startProxy } from "../support/proxy.ts";

const KEY = "a key for the tests of the player";
const CAPTIONS = "\uFEFFWEBVTT\r\n\r\n00:00.000 --> 00:08.000\r\nEarly\r\n\r\n00:08.000 --> 00:20.000\r\nGrüße\r\n";
const ODD_NAME = `"><img src=x onerror=alert(1)> & 'ü'.mp4`;
const PATIENT = { timeout: 90_000 };

describeWith(["ffmpeg", "chromium"], "the player", () => {
  const root = tempFolder();
  const start = (settings) => startProxy({ ALLOWED_TYPES: ALL_TYPES, ROOT_PATH: root, ...settings });
  let browser;
  let proxy;
  let video;
  beforeAll(async () => {
    video = clip({ seconds: 11, size: "160x90" });
    writeFiles(root, { "clip.mp4": video, "clip.vtt": CAPTIONS, "later.mp4": video, [ODD_NAME]: video });
    [browser, proxy] = await Promise.all([startBrowser(), start()]);
  });

  async function open(url, prepare) {
    const page = await browser.newPage();
    const problems = [];
    page.on("console", (message) => message.type() === "error" && problems.push(message.text()));
    page.on("pageerror", (error) => problems.push(error.message));
    await prepare?.(page);
    await page.goto(url);
    const read = (getter) => page.locator("video").evaluate(getter);
    return { page, problems, read, poll: (getter) => expect.poll(() => read(getter), PATIENT) };
  }

  async function expectToPlay(url) {
    const { page, problems, read, poll } = await open(url);
    await read((video) => video.play());
    await poll((video) => video.currentTime).toBeGreaterThan(0.2);
    await read((video) => {
      video.currentTime = 10;
    });
    await poll((video) => video.ended).toBe(true);
    expect(await read((video) => video.duration)).toBeCloseTo(11, 0);
    expect(await read((video) => video.videoWidth)).toBe(160);
    expect(await read((video) => video.webkitAudioDecodedByteCount)).toBeGreaterThan(1000);
    expect(await read(({ textTracks: [track] }) => [track.mode, track.activeCues[0].text])).toEqual([
      "showing",
      "Grüße",
    ]);
    const poster = await request(await read((video) => video.poster));
    expect([poster.type, (await decode(poster.body)).width]).toEqual(["image/jpeg", 160]);
    expect(problems).toEqual([]);
    await page.close();
  }

  test("plays, seeks and ends, with sound and captions", () => expectToPlay(`${proxy.url}/clip.mp4?player`));

  test("does so under REQUIRE_SIGNATURE and STRIP_PATH", async () => {
    const signed = await start({ SIGNING_KEYS: KEY, REQUIRE_SIGNATURE: true, STRIP_PATH: "/media" });
    const expires = Math.floor(Date.now() / 1000) + 600;
    await expectToPlay(signUrl(`${signed.url}/media/clip.mp4?player`, KEY, { stripPath: "media", expires }));
  });

  test("starts at ss in another site's frame", async () => {
    const html = `<iframe src="${proxy.url}/clip.mp4?player&ss=9"></iframe>`;
    const site = startOrigin({ page: () => new Response(html, { headers: { "Content-Type": "text/html" } }) });
    const { page } = await open(`${site.url}/page`);
    const time = () => page.frames()[1].evaluate(() => document.querySelector("video").currentTime);
    await expect.poll(time, PATIENT).toBeCloseTo(9, 0);
    await page.close();
  });

  test("keeps a file's name as text, and says so when it cannot play", async () => {
    const refuse = (page) => page.route(/\.m3u8$/, (route) => route.fulfill({ status: 403 }));
    const { page } = await open(`${proxy.url}/${encodeURIComponent(ODD_NAME)}?player`, refuse);
    expect([await page.title(), await page.locator("img").count()]).toEqual([ODD_NAME, 0]);
    await expect
      .poll(() => page.locator("p:visible").allTextContents(), PATIENT)
      .toEqual([expect.stringMatching(/expired/)]);
    await page.close();
  });

  test("hands the playlist to a browser that has no MediaSource", async () => {
    const native = (page) =>
      page.addInitScript(() => {
        window.MediaSource = undefined;
        HTMLMediaElement.prototype.canPlayType = () => "maybe";
      });
    const { page, read } = await open(`${proxy.url}/clip.mp4?player`, native);
    expect((await request(await read((video) => video.src))).text).toContain("#EXT-X-STREAM-INF");
    await page.close();
  });

  test("shows captions that are added later, and takes no other file for them", async () => {
    writeFiles(root, { "later.vtt": video });
    expect((await proxy.get("/later.mp4?player")).text).not.toContain("<track");
    expect((await proxy.get("/later.mp4?player&hls=captions-00000000.vtt")).status).toBe(404);
    writeFiles(root, { "later.mp4.vtt": CAPTIONS });
    expect((await proxy.get("/later.mp4?player")).text).toContain("<track");
  });

  test("is served while the origin fails to give captions", async () => {
    const origin = startOrigin({ "clip.mp4": video, "clip.vtt": () => new Response("", { status: 500 }) });
    const web = await start({ ALLOWED_ORIGINS: `${origin.url}/*`, ALLOW_PRIVATE_ORIGINS: true });
    const url = `/?src=${origin.url}/clip.mp4&player`;
    expect(await web.get(url)).toMatchObject({ status: 200, text: expect.not.stringContaining("<track") });
    origin.files["clip.vtt"] = CAPTIONS;
    await expect.poll(async () => (await web.get(url)).text, PATIENT).toContain("<track");
    expect((await web.get(`${url}&hls=captions-00000000.vtt`)).text).toContain("Grüße");
  });

  test("has no poster where JPEG is not allowed", async () => {
    const strict = await start({ ALLOWED_OUTPUT_FORMATS: "webp,hls" });
    expect(await strict.get("/clip.mp4?player")).toMatchObject({
      status: 200,
      text: expect.not.stringContaining("poster"),
    });
    expect((await strict.get("/clip.mp4?player&hls=poster-00000000.jpg")).status).toBe(404);
  });
});
