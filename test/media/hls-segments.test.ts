// Segments that are made apart must join into the whole video.
import { beforeAll, expect, test } from "vitest";
import { addFile, tempFolder } from "../support/files.ts";
import { ALL_TYPES, ffmpegFile, fileOf, probed, run } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { startProxy } from "../support/proxy.ts";
import {
  counterJumps,
  counting,
  H264,
  packetTimes,
  played,
  segmentsOf,
  streamAt,
  toneRange,
} from "../support/streams.ts";

const upTo = (count, each = (at) => at) => Array.from({ length: count }, (_, at) => each(at));
const loudest = (samples) => samples.reduce((most, sample) => Math.max(most, Math.abs(sample)), 0);

function expectSteadyTone(samples, from, to) {
  const { least, most } = toneRange(samples, from, to);
  expect(least).toBeGreaterThan(0.85);
  expect(most).toBeLessThan(1.15);
}

function expectSteps(times, step) {
  expect(times.length).toBeGreaterThan(1);
  expect(times.filter((time, at) => Math.abs(time - times[0] - at * step) > 0.0001)).toEqual([]);
}

describeWith(["ffmpeg"], "the segments of a stream", () => {
  const root = tempFolder();
  let proxy;
  beforeAll(async () => {
    proxy = await startProxy({ ALLOWED_TYPES: ALL_TYPES, ROOT_PATH: root });
  });
  const urlOf = (bytes, extension) => `${proxy.url}/${addFile(root, bytes, `.${extension}`)}?format=hls`;

  async function joined(extension, options, tracks) {
    const stream = await streamAt(urlOf(counting(extension, options), extension));
    const file = fileOf(Buffer.concat(await segmentsOf(stream)));
    return { ...stream, file, ...played(file, tracks) };
  }

  test("ffmpeg reads the master playlist, and gets every frame once and an unbroken tone", async () => {
    const url = urlOf(counting("mp4", { rate: "30000/1001", hertz: 44_100, seconds: 11 }), "mp4");
    const { numbers, samples } = played(url);
    expect(numbers).toEqual(upTo(330));
    expectSteadyTone(samples, 0.1, 10.9);

    const whole = Buffer.concat(await segmentsOf(await streamAt(url)));
    const { video, audio } = packetTimes(fileOf(whole));
    expectSteps(video, 1001 / 30_000);
    expectSteps(audio, 1024 / 48_000);
    expect(audio[0]).toBe(video[0]);
    expect(counterJumps(whole)).toBe(0);
  });

  test.each([
    ["WebM with Opus", "webm", 24_000 / 1001, "-c:v libvpx-vp9 -deadline realtime -c:a libopus"],
    ["Matroska that starts at 77 s", "mkv", 25, `${H264} -c:a aac -output_ts_offset 77`],
    ["MPEG-TS in 5.1 with far key frames", "ts", 25, `${H264} -sc_threshold 0 -c:a ac3 -ac 6 -output_ts_offset 5000`],
    ["AVI with frames out of order", "avi", 15, "-c:v mpeg4 -bf 2 -q:v 3 -c:a pcm_s16le"],
    ["MP4 with open groups of pictures", "mp4", 25, `${H264} -x264-params open-gop=1:keyint=34:scenecut=0:b-adapt=0`],
  ])("%s", async (_name, extension, rate, args) => {
    const { numbers, samples, lengths } = await joined(extension, { rate, seconds: 7, args });
    expect(lengths).toHaveLength(2);
    expect(numbers).toEqual(upTo(Math.round(7 * rate)));
    expectSteadyTone(samples, 0.2, 6.8);
  });

  test("silence follows a sound that ends early", async () => {
    const { numbers, samples } = await joined("mp4", { seconds: 7, sound: 2 });
    expect(numbers).toEqual(upTo(175));
    expectSteadyTone(samples, 0.1, 1.9);
    expect(samples.length / 48_000).toBeCloseTo(7, 1);
    expect(loudest(samples.subarray(2.2 * 48_000))).toBeLessThan(0.001);
  });

  test("the last frame stays while the sound goes on", async () => {
    const { numbers, samples } = await joined("mp4", { seconds: 2, sound: 7 });
    expect(numbers).toEqual(upTo(175, (at) => Math.min(at, 49)));
    expectSteadyTone(samples, 0.1, 6.9);
  });

  test("tracks that begin apart stay apart", async () => {
    const source = fileOf(counting("mp4", { seconds: 2 }));
    const late = ffmpegFile("mkv", `-i ${source} -itsoffset 1 -i ${source} -map 0:v -map 1:a -c copy`);
    const { samples } = played(fileOf(Buffer.concat(await segmentsOf(await streamAt(urlOf(late, "mkv"))))));
    expect(samples.findIndex((sample) => Math.abs(sample) > 0.02) / 48_000).toBeCloseTo(1, 1);
  });

  test("a screen recording holds its frame through a still stretch, and loses none around it", async () => {
    const options = { rate: 30, seconds: 11, sound: 0, filter: "select=lt(t\\,1)+gte(t\\,10)" };
    const { numbers } = await joined("mp4", { ...options, args: `${H264} -fps_mode vfr` }, { sound: false });
    expect(numbers).toEqual(upTo(330, (at) => (at < 300 ? Math.min(at, 29) : at)));
  });

  test("120 frames a second become 60, evenly across a seam", async () => {
    const { numbers, master } = await joined("mp4", { rate: 120, seconds: 7, sound: 0 }, { sound: false });
    expect(master).toContain('FRAME-RATE=60.000,CODECS="avc1.64001f"');
    expect(numbers).toEqual(upTo(420, (at) => 2 * at));
  });

  test("a slide every three seconds becomes a frame a second", async () => {
    const { numbers } = await joined("mp4", { rate: "1/3", seconds: 9, sound: 0 }, { sound: false });
    expect(numbers).toEqual([0, 0, 0, 1, 1, 1, 2, 2, 2]);
  });

  test("a clip of three frames is one segment", async () => {
    expect(await joined("mp4", { seconds: 0.12 })).toMatchObject({ lengths: [0.12], numbers: [0, 1, 2] });
  });

  test("an audio file is a stream of sound alone", async () => {
    const stream = await streamAt(urlOf(ffmpegFile("mp3", "-f lavfi -i sine=440:r=44100:d=9 -q:a 2"), "mp3"));
    expect(stream.master).toMatch(/INF:BANDWIDTH=\d+,CODECS="mp4a.40.2"\n/);
    const whole = fileOf(Buffer.concat(await segmentsOf(stream)));
    expectSteadyTone(played(whole, { picture: false }).samples, 0.1, 8.9);
  });

  test("a turned HDR video comes upright, in the colours and the level that the playlist names", async () => {
    const tags = "-color_trc arib-std-b67 -color_primaries bt2020 -colorspace bt2020nc";
    const picture = "color=black:s=96x64:d=0.2,drawbox=w=48:c=white:t=fill";
    const flat = fileOf(ffmpegFile("mp4", `-f lavfi -i ${picture} -c:v libx264 -pix_fmt yuv420p10le ${tags}`));
    const turnsAtInput = run("ffmpeg", ["-v", "error", "-h", "full"]).includes("-display_rotation");
    const turn = turnsAtInput ? `-display_rotation 90 -i ${flat}` : `-i ${flat} -metadata:s:v rotate=90`;
    const stream = await streamAt(urlOf(ffmpegFile("mp4", `${turn} -c copy`), "mp4"));
    const [segment] = await segmentsOf(stream);
    expect(stream.master).toContain('RESOLUTION=64x96,FRAME-RATE=25.000,CODECS="avc1.64001f"');
    const coded = { profile: "High", level: 0x1f, pix_fmt: "yuv420p", color_transfer: "bt709" };
    expect(probed(segment).video).toMatchObject({ width: 64, height: 96, ...coded });
    const args = `-v error -i ${fileOf(segment)} -frames:v 1 -vf scale=1:2:flags=area -pix_fmt gray -f rawvideo -`;
    const [top, bottom] = run("ffmpeg", args.split(" "));
    expect(bottom - top).toBeGreaterThan(180);
  });

  test("even noise keeps within BANDWIDTH, and q lowers both", async () => {
    const noise = "-f lavfi -i color=gray:s=160x120:d=3,noise=alls=100:allf=t -f lavfi -i anoisesrc=d=3 -ac 2";
    const url = urlOf(ffmpegFile("mp4", `${noise} -c:v libx264 -preset ultrafast`), "mp4");
    const rates = [];
    for (const quality of [100, 50]) {
      const stream = await streamAt(`${url}&q=${quality}`);
      const rate = (8 * (await segmentsOf(stream))[0].length) / stream.lengths[0];
      const promised = Number(/BANDWIDTH=(\d+)/.exec(stream.master)[1]);
      expect(rate).toBeLessThan(promised);
      expect(rate).toBeGreaterThan(promised / 2);
      rates.push(rate);
    }
    expect(rates[1]).toBeLessThan(0.8 * rates[0]);
  });

  test("a file that is cut short plays up to the cut, and is a 422 past it", async () => {
    const whole = counting("mp4", { seconds: 16, args: `${H264} -movflags +faststart` });
    const { segments } = await streamAt(urlOf(whole.subarray(0, whole.length / 2), "mp4"));
    expect((await fetch(segments[0])).status).toBe(200);
    const last = await fetch(segments[3]);
    expect([last.status, await last.text()]).toEqual([422, expect.stringContaining("cut short")]);
  });
});
