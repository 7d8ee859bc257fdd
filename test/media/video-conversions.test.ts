import { beforeAll, expect, test } from "vitest";
import { refuseForVideo } from "../../src/media/ffmpeg/to-video.ts";
import {
  firstFrameOf,
  firstHalfOf,
  H264,
  quadrantsInput,
  startMediaProxy,
  toneOf,
  turnedClockwise,
} from "../support/footage.ts";
import { clip, ffmpegFile, fileOf, probed } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { BLUE, expectColour, expectQuadrants, GREEN, QUADRANTS, RED, WHITE, YELLOW } from "../support/pictures.ts";

describeWith(["ffmpeg"], "a video as MP4 or WebM", () => {
  let proxy;
  let colours;
  let source;
  let pattern;
  beforeAll(async () => {
    proxy = await startMediaProxy({ MAX_CONVERTED_DURATION: "5s" });
    colours = await quadrantsInput();
    const sound = "-f lavfi -i sine=440:d=1 -af pan=5.1(side)|c0=c0|c1=c0|c2=c0 -c:a ac3";
    source = made("mov", `${colours} ${sound} ${H264} -metadata location=+48.85+002.29/ -metadata title=Secret`);
    pattern = clip({ seconds: 4, size: "160x120" });
  });
  const made = (extension, args) => proxy.add(ffmpegFile(extension, args), extension);
  const converted = async (path, query) => {
    const { status, text, body } = await proxy.get(`${path}?${query}`);
    expect(status, status === 200 ? "" : text).toBe(200);
    return body;
  };
  const expectRefusal = async (url, wanted, words) => {
    const { status, text } = await proxy.get(url);
    expect([status, text.slice(0, 300)]).toEqual([wanted, expect.stringMatching(words)]);
  };

  test.each([
    ["mp4", "h264", "aac"],
    ["webm", "vp9", "opus"],
  ])("%s has the picture in BT.709, stereo sound, no tags, and always the same bytes", async (format, ...codecs) => {
    const body = await converted(source, `format=${format}&w=80`);
    const { video, audio } = probed(body);
    expect([video.codec_name, audio.codec_name]).toEqual(codecs);
    expect(video).toMatchObject({ width: 80, height: 48, pix_fmt: "yuv420p", color_space: "bt709" });
    expect(audio.channels).toBe(2);
    expectQuadrants(await firstFrameOf(body), QUADRANTS, 8);
    expect(toneOf(body).hertz).toBeCloseTo(440, -1);
    expect(body.toString("latin1")).not.toMatch(/Secret|48\.85|loci/);
    expect((await converted(source, `format=${format}&w=80&v=2`)).equals(body)).toBe(true);
    if (format === "mp4") expect(body.indexOf("moov")).toBeLessThan(body.indexOf("mdat"));
  });

  test.each([
    ["w=900", [160, 96], QUADRANTS],
    ["w=101", [100, 60], QUADRANTS],
    ["w=100&dpr=2&enlarge", [200, 120], QUADRANTS],
    ["w=60&h=60&fit=fill", [60, 60], QUADRANTS],
    ["w=40&h=80&fit=cover&position=right", [40, 80], [GREEN, GREEN, YELLOW, YELLOW]],
    ["ar=4:1&fp=0.5,0", [160, 40], [RED, GREEN, RED, GREEN]],
    ["rotate=90&flop", [96, 160], [RED, BLUE, GREEN, YELLOW]],
    ["rotate=270&w=90&h=30&fit=cover&position=top", [90, 30], [GREEN, YELLOW, GREEN, YELLOW]],
    ["w=80&h=96&fit=contain&position=top&bg=1e3cdc", [80, 96], [null, null, BLUE, BLUE]],
  ])("%s gives %j", async (query, size, expected) => {
    const frame = await firstFrameOf(await converted(source, `format=mp4&${query}`));
    expect(frame.size).toEqual(size);
    for (const [index, colour] of expected.entries())
      if (colour) expectColour(frame.at(0.25 + (index % 2) / 2, 0.25 + (index >> 1) / 2), colour, 10);
  });

  test("a phone's turned video is upright, and is not turned again", async () => {
    const path = proxy.add(turnedClockwise(ffmpegFile("mp4", `${colours} ${H264}`)), "mp4");
    const frame = await firstFrameOf(await converted(path, "format=mp4&w=48"));
    expect(frame.size).toEqual([48, 80]);
    expectQuadrants(frame, [BLUE, RED, YELLOW, GREEN]);
  });

  test("HDR is tone-mapped", async () => {
    const toPq = "format=gbrp,zscale=pin=bt709:tin=bt709:m=bt2020nc:p=bt2020:r=tv:t=smpte2084:npl=203";
    const tags = "-colorspace bt2020nc -color_primaries bt2020 -color_trc smpte2084";
    const body = await converted(
      made("mkv", `${colours} -vf ${toPq} ${tags} -c:v ffv1 -pix_fmt yuv420p10le`),
      "format=mp4",
    );
    expect(probed(body).video).toMatchObject({ color_transfer: "bt709", color_primaries: "bt709" });
    expectQuadrants(await firstFrameOf(body), QUADRANTS, 24);
  });

  test("a silent video with odd sides and alpha lies on white", async () => {
    const path = made("webm", `${colours} -vf format=rgba,pad=321:97:color=black@0 -pix_fmt yuva420p`);
    const body = await converted(path, "format=mp4");
    const frame = await firstFrameOf(body);
    expect([frame.size, probed(body).audio]).toEqual([[320, 96], undefined]);
    expectColour(frame.at(0.1, 0.2), RED);
    expectColour(frame.at(0.9, 0.5), WHITE);
  });

  test("a varying frame rate keeps every frame and the length", async () => {
    const path = made("mkv", `-f lavfi -i testsrc2=s=64x48:d=0.4 -vf setpts=N*N/25/TB -fps_mode vfr ${H264}`);
    const { video, seconds } = probed(await converted(path, "format=mp4"));
    expect(video.nb_frames).toBe("10");
    expect(seconds).toBeCloseTo(3.3, 0);
  });

  test.each(["mp4", "webm"])("q sets the size of %s", async (format) => {
    const path = proxy.add(pattern, "mp4");
    const [low, high] = await Promise.all([10, 100].map((q) => converted(path, `format=${format}&q=${q}`)));
    expect(2 * low.length).toBeLessThan(high.length);
  });

  test.each([
    ["blur=3", /blur/],
    ["rotate=10", /quarter turns$/m],
    ["w=9&h=9&fit=cover&position=entropy", /position=entropy/],
    ["max_bytes=900", /max_bytes/],
  ])("%s is a 400 that names it", (query, words) => expectRefusal(`${source}?format=mp4&${query}`, 400, words));

  test("a watermark is never left off in silence", () => {
    expect(() => refuseForVideo({ watermark: "logo", fresh: true })).toThrow(/but not: watermark$/);
  });

  test("a long video is 422, also where it claims to be short", async () => {
    const long = ffmpegFile("mkv", `-f lavfi -i color=s=32x32:r=2:d=60 ${H264}`);
    const lying = Buffer.from(long);
    lying.writeDoubleBE(1000, lying.indexOf(Buffer.from([0x44, 0x89, 0x88])) + 3);
    for (const bytes of [long, lying])
      await expectRefusal(`${proxy.add(bytes, "mkv")}?format=mp4`, 422, /MAX_CONVERTED_DURATION.*format=hls/);
  });

  test.each([
    ["mp4", "-c copy -movflags +faststart"],
    ["mkv", "-c copy"],
    ["flv", "-c copy"],
    ["avi", "-c:a mp3"],
    ["wmv", "-c:a wmav2"],
  ])("a whole %s is converted, and a cut one is 422", async (extension, args) => {
    const whole = ffmpegFile(extension, `-i ${fileOf(pattern)} ${args}`);
    expect(probed(await converted(proxy.add(whole, extension), "format=mp4&w=32")).seconds).toBeCloseTo(4, 0);
    await expectRefusal(`${proxy.add(firstHalfOf(whole), extension)}?format=mp4&w=32`, 422, /cut short/);
  });

  test("a video with a hole in it is 422", async () => {
    const holed = Buffer.from(pattern).fill(0, pattern.length >> 2, pattern.length >> 1);
    await expectRefusal(`${proxy.add(holed, "mp4")}?format=mp4`, 422, /damaged/);
  });

  test("a sound is 415", () =>
    expectRefusal(`${made("mp3", "-f lavfi -i sine=d=1")}?format=webm`, 415, /audio format/));
});
