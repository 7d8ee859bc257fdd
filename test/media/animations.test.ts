import { readdirSync } from "node:fs";
import { beforeAll, expect, test } from "vitest";
import { animatedPng, gifOfDots } from "../support/animations.ts";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { fileOf, probed, run } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { animation, BLUE, expectColour, GREEN, photoLike, RED, solid, WHITE } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const COLOURS = [RED, GREEN, BLUE];
const colours = (width = 120, height = 80) => COLOURS.map((colour) => solid(colour, width, height));
const frameOf = (ms, at) => ({ delay: [ms, 1000], samplesAt: () => [...COLOURS[at % 3], 255] });
const timed = (...delays) => animatedPng(16, 16, delays.map(frameOf));

/** A video's facts, with each frame's time and pixels as a player would show them. */
async function played(response) {
  const { status, body, text } = await response;
  expect(status === 200 || text).toBe(true);
  const [facts, file] = [probed(body), fileOf(body)];
  const { width, height } = facts.video;
  const rgb = run("ffmpeg", ["-i", file, ..."-v error -fps_mode passthrough -f rawvideo -pix_fmt rgb24 -".split(" ")]);
  const { packets } = JSON.parse(
    run("ffprobe", [..."-v error -show_entries packet=pts_time -of json".split(" "), file]),
  );
  const at = (frame, x = width >> 1, y = height >> 1) => [
    ...rgb.subarray(3 * ((frame * height + y) * width + x)).subarray(0, 3),
  ];
  return { ...facts, size: [width, height], times: packets.map(({ pts_time }) => Math.round(1000 * pts_time)), at };
}

describeWith(["ffmpeg"], "an animation as a video", () => {
  const [root, media] = [tempFolder(), tempFolder()];
  let proxy;

  beforeAll(async () => {
    const delay = [40, 250, 1000];
    const photos = [1, 2, 3].map((seed) => photoLike(160, 120, seed));
    writeFiles(root, {
      "a.gif": await animation(colours(), "gif", { delay }),
      "b.webp": await animation(colours(), "webp", { delay, lossless: true }),
      "c.png": timed(...delay),
      "even.png": timed(70, 70, 70, 70),
      "hasty.png": timed(0, 10, 20),
      "long.png": timed(60_000, 60_000),
      "odd.gif": await animation(colours(33, 21), "gif"),
      "clear.png": animatedPng(16, 16, [{ samplesAt: () => [0, 0, 0, 0] }, { samplesAt: () => [...RED, 255] }]),
      "photo.webp": await animation(photos, "webp"),
      "dots.gif": gifOfDots(64, 300),
      "still.png": await solid(RED).png().toBuffer(),
      "mark.png": await solid(WHITE, 20, 20).png().toBuffer(),
    });
    const origin = startOrigin({ "far.gif": await animation(colours(), "gif") });
    proxy = await startProxy({
      ...{ ROOT_PATH: root, MEDIA_PATH: media, ALLOWED_TYPES: "image,video", FALLBACK_IMAGE_URL: origin.url },
      ...{ DIALECTS: "imgproxy,imgix,cloudinary,mediax,xform", MAX_OUTPUT_PIXELS: "1M", MAX_CONVERTED_DURATION: "1m" },
      CONFIG: configFile('[presets]\nloop = "w=60&f=mp4"'),
    });
  });

  test.each([
    ["a.gif", "mp4", "h264"],
    ["b.webp", "webm", "vp9"],
    ["c.png", "mp4", "h264"],
  ])("%s as %s keeps its colours and each delay", async (name, format, codec) => {
    const response = await proxy.get(`/${name}?format=${format}`);
    const { video, audio, seconds, times, at } = await played(response);
    expect([response.type, audio]).toEqual([`video/${format}`, undefined]);
    expect(video).toMatchObject({ codec_name: codec, pix_fmt: "yuv420p", color_space: "bt709" });
    expect(times).toEqual([0, 40, 290, 1250]);
    expect(seconds).toBeCloseTo(1.29, 2);
    for (const [frame, colour] of [...COLOURS, BLUE].entries()) expectColour(at(frame), colour, 6);
  });

  test.each([
    ["even.png", [0, 70, 140, 210], 0.28],
    ["hasty.png", [0, 100, 200], 0.22],
  ])("%s is timed as a browser shows it", async (name, expected, length) => {
    const { times, seconds } = await played(proxy.get(`/${name}?format=mp4`));
    expect([times, seconds]).toEqual([expected, expect.closeTo(length, 2)]);
  });

  test("odd sides become even, with no dark edge", async () => {
    const { size, at } = await played(proxy.get("/odd.gif?format=mp4"));
    expect(size).toEqual([32, 20]);
    expectColour(at(0, 31, 19), RED);
    expect(probed((await proxy.get("/odd.gif?format=webm&w=1")).body).video).toMatchObject({ width: 2, height: 2 });
  });

  test("clear pixels go on white, or on the background", async () => {
    expectColour((await played(proxy.get("/clear.png?format=mp4"))).at(0), WHITE);
    expectColour((await played(proxy.get("/clear.png?format=mp4&bg=1e3cdc"))).at(0), BLUE);
  });

  test("picture options and q apply", async () => {
    const { size, at } = await played(proxy.get("/a.gif?format=mp4&w=40&h=40&fit=cover&negate"));
    expect(size).toEqual([40, 40]);
    expectColour(at(0), [35, 225, 225]);
    const [low, high] = await Promise.all([10, 95].map((q) => proxy.get(`/photo.webp?format=mp4&q=${q}`)));
    expect(low.body.length).toBeLessThan(high.body.length / 2);
  });

  test("a changed overlay makes a new video", async () => {
    const url = "/_imgix/a.gif?fm=mp4&mark=/mark.png&mark-align=center,middle";
    expectColour((await played(proxy.get(url))).at(1), WHITE);
    writeFiles(root, { "mark.png": await solid(BLUE, 22, 22).png().toBuffer() });
    await expect.poll(async () => (await proxy.get(url)).cache, { timeout: 10_000 }).toBe("MISS");
    expectColour((await played(proxy.get(url))).at(1), BLUE);
  });

  test("a remote one is made once for a crowd, takes ranges, and leaves no frames behind", async () => {
    const before = await proxy.metric("image_renders_total");
    const [first] = await Promise.all([1, 2, 3].map(() => proxy.get("/far.gif?format=mp4")));
    expectColour((await played(first)).at(2), BLUE);
    const part = await proxy.get("/far.gif?format=mp4", { Range: "bytes=4-7" });
    expect([part.status, part.cache, part.text]).toEqual([206, "HIT", "ftyp"]);
    expect((await proxy.metric("image_renders_total")) - before).toBe(1);
    expect(readdirSync(media, { recursive: true }).filter((name) => name.endsWith("frames"))).toEqual([]);
  });

  test("MAX_OUTPUT_PIXELS binds one frame, and not all together", async () => {
    expect(probed((await proxy.get("/dots.gif?format=mp4")).body).video.nb_frames).toBe("300");
    expect((await proxy.get("/dots.gif?format=webp")).status).toBe(422);
  });

  test.each([
    ["/still.png?format=mp4", 415, "still image"],
    ["/a.gif?format=mp4&anim=0", 415, "first frame"],
    ["/a.gif?format=mp4&max_bytes=900", 400, "max_bytes"],
    ["/a.gif?format=webm&colors", 400, "colors"],
    ["/long.png?format=mp4", 422, "120 seconds"],
    ["/a.gif?format=mp4&w=1500&enlarge", 422, "MAX_OUTPUT_PIXELS"],
    ["/a.gif?format=mp4&w=20000&h=2&fit=fill&enlarge", 422, "16384"],
  ])("%s is refused", async (url, status, words) => {
    expect(await proxy.get(url)).toMatchObject({ status, text: expect.stringContaining(words) });
  });

  test.each([
    ["/_imgproxy/_/w:60/plain/a.gif@mp4", "mp4"],
    ["/_imgproxy/_/w:60/format:webm/plain/a.gif", "webm"],
    ["/_imgproxy/_/pr:loop/plain/a.gif", "mp4"],
    ["/_imgix/a.gif?w=60&fm=webm&auto=format", "webm"],
    ["/_cloudinary/demo/image/upload/w_60/a.mp4", "mp4"],
    ["/_cloudinary/demo/image/upload/w_60,f_webm/a.gif", "webm"],
    ["/_cloudinary/demo/image/upload/t_loop/a.gif", "mp4"],
    ["/_mediax/a.gif?profile=loop", "mp4"],
    ["/_xform/a.gif?blur=1&w=60&f=mp4", "mp4"],
  ])("%s is a video", async (url, format) => {
    const response = await proxy.get(url);
    expect(response.type, response.text.slice(0, 200)).toBe(`video/${format}`);
    expect(probed(response.body).video.width).toBe(60);
  });
});
