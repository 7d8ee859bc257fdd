import { beforeAll, expect, test } from "vitest";
import {
  countingInput,
  firstHalfOf,
  frameNumberOf,
  H264,
  quadrantsInput,
  startMediaProxy,
  toYuv,
  turnedClockwise,
} from "../support/footage.ts";
import { ffmpegFile, fileOf } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { BLUE, expectColour, expectQuadrants, GREEN, picture, QUADRANTS, RED, YELLOW } from "../support/pictures.ts";

describeWith(["ffmpeg"], "a video's still", () => {
  let proxy;
  let colours;
  let counting;
  beforeAll(async () => {
    proxy = await startMediaProxy({ MAX_VIDEO_PIXELS: 1_000_000 });
    colours = await quadrantsInput();
    const encoder = "-c:v libx264 -g 100 -sc_threshold 0 -crf 10 -movflags +faststart";
    counting = ffmpegFile("mp4", `${countingInput(9)} -f lavfi -i sine=d=11 ${encoder}`);
  });
  const made = (extension, args) => proxy.add(ffmpegFile(extension, args), extension);
  const still = (path, query = "") => picture(proxy.get(`${path}?format=png${query}`));
  const framesAt = (path, seconds) =>
    Promise.all(seconds.map(async (second) => frameNumberOf(await still(path, `&ss=${second}`))));

  test.each([
    ["mp4", "-c copy"],
    ["mp4", "-c copy -output_ts_offset 100"],
    ["mkv", "-c copy -output_ts_offset 100"],
    ["ts", "-c copy"],
    ["flv", "-c copy"],
    ["avi", "-q:v 2 -bf 2 -c:a pcm_u8"],
    ["mpg", "-q:v 2"],
  ])("is exact in %s (%s), and the last frame once only sound is left", async (extension, args) => {
    const path = made(extension, `-i ${fileOf(counting)} ${args}`);
    expect(await framesAt(path, [0, 7, 5000])).toEqual([0, 175, 224]);
  });

  test("is the frame that shows at that second, however long ago it began", async () => {
    const path = made("mp4", `${countingInput(0.12)} -vf setpts=N*4/TB -fps_mode vfr ${H264}`);
    expect(await framesAt(path, [3.5, 4, 99])).toEqual([0, 1, 2]);
  });

  test("comes from a clip of one frame", async () => {
    const path = made("mp4", `${colours} -frames:v 1 ${H264}`);
    for (const query of ["", "&ss=5"]) expectQuadrants(await still(path, query));
  });

  test("is a JPEG that takes every picture option", async () => {
    const image = await picture(proxy.get(`${made("mp4", `${colours} ${H264}`)}?w=80&flop`));
    expect([image.format, image.size]).toEqual(["jpeg", [80, 48]]);
    expectQuadrants(image, [GREEN, RED, YELLOW, BLUE]);
  });

  test("is upright, in square pixels", async () => {
    const path = proxy.add(turnedClockwise(ffmpegFile("mp4", `${colours} -vf setsar=2 ${H264}`)), "mp4");
    const image = await still(path);
    expect(image.size).toEqual([96, 320]);
    expectQuadrants(image, [BLUE, RED, YELLOW, GREEN]);
  });

  const fromBt709 = "format=gbrp,setparams=color_primaries=bt709:color_trc=bt709,zscale=m=bt2020nc:p=bt2020:r=tv";
  test.each([
    ["untagged SD", `${toYuv("bt601")} ${H264}`],
    ["untagged HD", `scale=1280:720,${toYuv("bt709")},setparams=colorspace=unknown ${H264}`],
    ["small BT.709", `${toYuv("bt709")} -colorspace bt709 ${H264}`],
    ["large BT.601", `scale=1280:720,${toYuv("bt601")} -colorspace smpte170m ${H264}`],
    ["full range", `${toYuv("bt709", "pc")} -colorspace bt709 -color_range pc -c:v libvpx-vp9 -pix_fmt yuv420p`],
    ["BT.2020", `${fromBt709} -colorspace bt2020nc -color_primaries bt2020 -c:v ffv1 -pix_fmt yuv420p10le`],
    ["RGB", "null -c:v png"],
  ])("has the right colours from %s", async (_name, args) => {
    expectQuadrants(await still(made("mkv", `${colours} -frames:v 1 -vf ${args}`)), QUADRANTS, 5);
  });

  test.each(["smpte2084", "arib-std-b67"])("is tone-mapped from %s", async (transfer) => {
    const tags = `-colorspace bt2020nc -color_primaries bt2020 -color_trc ${transfer}`;
    const path = made(
      "mkv",
      `${colours} -vf ${fromBt709}:t=${transfer}:npl=203 ${tags} -c:v ffv1 -pix_fmt yuv420p10le`,
    );
    expectQuadrants(await still(path), QUADRANTS, 22);
  });

  test("is deinterlaced", async () => {
    const combed = "color=s=64x64:d=0.2,geq=lum='if(mod(Y,2),16,235)':cb=128:cr=128,setfield=tff";
    const image = await still(made("mov", `-f lavfi -i ${combed} -flags +ildct+ilme -c:v mpeg2video -q:v 1`), "&ss=0");
    expectColour(image.pixel(30, 30), image.pixel(30, 31));
  });

  test("keeps the alpha of a WebM", async () => {
    const path = made("webm", `${colours} -vf format=rgba,pad=320:96:color=black@0 -pix_fmt yuva420p`);
    const image = await picture(proxy.get(`${path}?w=160`));
    expectColour(image.at(0.1, 0.2), [...RED, 255]);
    expect(image.at(0.9, 0.5)[3]).toBe(0);
  });

  test("avoids a black start and a fade, unless ss asks for it", async () => {
    const path = made("mp4", `-f lavfi -i color=white:s=64x48:r=5:d=12,fade=in:st=2:d=4 ${H264}`);
    expectColour((await still(path)).at(0.5, 0.5), [255, 255, 255]);
    expectColour((await still(path, "&ss=0")).at(0.5, 0.5), [0, 0, 0]);
  });

  test("of a black clip is black", async () => {
    expectColour((await still(made("mp4", `-f lavfi -i color=black:s=64x48:d=1 ${H264}`))).at(0.5, 0.5), [0, 0, 0]);
  });

  test("of a cut file is given before the cut, and is 422 after it", async () => {
    const path = proxy.add(firstHalfOf(counting), "mp4");
    expect(await framesAt(path, [1])).toEqual([25]);
    const { status, text } = await proxy.get(`${path}?ss=8.5`);
    expect([status, text]).toEqual([422, expect.stringContaining("cut short")]);
  });

  test("is 422 with the cause for an encrypted video, and for an unknown codec", async () => {
    const key = "0".repeat(32);
    const encrypted = `-c copy -encryption_scheme cenc-aes-ctr -encryption_key ${key} -encryption_kid ${key}`;
    const unknown = Buffer.from(counting.toString("latin1").replaceAll("avc1", "zzzz"), "latin1");
    const paths = [made("mp4", `-i ${fileOf(counting)} ${encrypted}`), proxy.add(unknown, "mp4")];
    expect(await Promise.all(paths.map((path) => proxy.get(`${path}?w=50`)))).toMatchObject([
      { status: 422, text: expect.stringContaining("encrypted") },
      { status: 422, text: expect.stringContaining("codec") },
    ]);
  });

  test.each(["1280x800", "2560x1440"])("is 422 for a frame of %s, past MAX_VIDEO_PIXELS", async (size) => {
    const path = made("mp4", `-f lavfi -i color=s=${size}:d=0.04 -f lavfi -i sine=d=0.1 ${H264}`);
    const { status, error, text } = await proxy.get(`${path}?w=100`);
    expect([status, error, text]).toEqual([422, "too_large", expect.stringContaining("pixels")]);
  });
});
