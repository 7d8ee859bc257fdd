import { beforeAll, expect, test } from "vitest";
import { firstHalfOf, H264, startMediaProxy, toneOf, turnedClockwise } from "../support/footage.ts";
import { clip, ffmpegFile, fileOf, probed } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { expectQuadrants, picture, quadrants } from "../support/pictures.ts";

const TONE = "-f lavfi -i sine=440:d=2";
const TAGS = "-metadata title=Größe=一 -metadata artist=-Ann -metadata location=+48.85+002.29/";

describeWith(["ffmpeg"], "sound and metadata", () => {
  let proxy;
  let odd;
  let cover;
  beforeAll(async () => {
    proxy = await startMediaProxy({ MAX_DURATION: "10s" });
    odd = made("flac", `${TONE} -ar 37000 -af pan=5.1(side)|c0=c0|c1=c0|c2=c0 ${TAGS}`);
    cover = fileOf(await quadrants(120, 80).png().toBuffer(), "cover.png");
  });
  const made = (extension, args) => proxy.add(ffmpegFile(extension, args), extension);
  const metadataOf = async (path) => JSON.parse((await proxy.get(`${path}?metadata`)).text).metadata;
  const expectRefusal = async (url, words) => {
    const { status, text } = await proxy.get(url);
    expect([status, text.slice(0, 300)]).toEqual([422, expect.stringMatching(words)]);
  };

  test.each([
    ["mp3", "mp3", 2],
    ["m4a", "aac", 2],
    ["aac", "aac", 2],
    ["opus", "opus", 2],
    ["ogg", "vorbis", 2],
    ["flac", "flac", 6],
    ["wav", "pcm_s16le", 6],
  ])("%s comes from 5.1 at an odd rate, with the title and artist but no location", async (format, codec, channels) => {
    const { body } = await proxy.get(`${odd}?format=${format}`);
    const { audio, format: file } = probed(body);
    expect(audio).toMatchObject({ codec_name: codec, channels });
    const { seconds, hertz } = toneOf(body);
    expect(seconds).toBeCloseTo(2, 1);
    expect(hertz).toBeCloseTo(440, -1);
    if (format !== "aac") expect({ ...file.tags, ...audio.tags }).toMatchObject({ title: "Größe=一", artist: "-Ann" });
    expect(body.includes("48.85")).toBe(false);
  });

  test.each(["mp3", "m4a", "opus", "ogg"])("q sets the size of %s, also for a telephone's sound", async (format) => {
    const path = made("wav", "-f lavfi -i anoisesrc=d=2:r=8000:seed=1");
    const [low, high] = await Promise.all([1, 100].map((q) => proxy.get(`${path}?format=${format}&q=${q}`)));
    expect([low.status, high.status]).toEqual([200, 200]);
    expect(low.body.length).toBeLessThan(high.body.length);
  });

  test("each of 16 channels is heard", async () => {
    const { body } = await proxy.get(`${made("wav", `${TONE} -af pan=16c|c11=c0`)}?format=flac`);
    expect(toneOf(body).hertz).toBeCloseTo(440, -1);
  });

  test("a video gives its default sound track, and a silent one is 422", async () => {
    const tracks = "-map 0 -map 1 -map 2 -disposition:a:0 0 -disposition:a:1 default";
    const path = made("mkv", `-f lavfi -i color=s=32x32:d=2 ${TONE} -f lavfi -i sine=880:d=2 ${tracks} ${H264}`);
    expect(toneOf((await proxy.get(`${path}?format=mp3`)).body).hertz).toBeCloseTo(880, -1);
    await expectRefusal(`${proxy.add(clip({ seconds: 0.2, silent: true }), "mp4")}?format=mp3`, /no sound/);
  });

  test("a long sound is 422", () =>
    expectRefusal(`${made("wav", "-f lavfi -i sine=d=11")}?format=mp3`, /MAX_DURATION/));

  test.each(["mp3", "flac", "wav", "aiff"])("a cut %s is 422", (extension) =>
    expectRefusal(`${proxy.add(firstHalfOf(ffmpegFile(extension, TONE)), extension)}?format=opus`, /cut short/),
  );

  test.each(["mp3", "m4a", "flac"])("the still of %s is its cover art, which is no video", async (extension) => {
    const path = made(extension, `${TONE} -i ${cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic`);
    const image = await picture(proxy.get(`${path}?w=60&ss=1`));
    expect([image.format, image.size]).toEqual(["png", [60, 40]]);
    expectQuadrants(image);
    expect(await metadataOf(path)).toMatchObject({ width: 120, height: 80, codecs: [expect.any(String)] });
  });

  test("a sound with no cover has no still", () => expectRefusal(`${odd}?w=60`, /no cover art/));

  test("a video's metadata has its upright size, and no location or muxer's notes", async () => {
    const bytes = ffmpegFile("mp4", `-f lavfi -i color=s=64x48:d=2 ${TONE} ${H264} ${TAGS}`);
    const { tags, ...facts } = await metadataOf(proxy.add(turnedClockwise(bytes), "mp4"));
    expect(facts).toMatchObject({ width: 48, height: 64, duration: 2, frameRate: 25, codecs: ["h264", "aac"] });
    expect(tags).toEqual({ title: "Größe=一", artist: "-Ann" });
  });

  test("the tags of an Ogg are in lower case, and bounded", async () => {
    const { tags } = await metadataOf(
      made("opus", `${TONE} -metadata TITLE=Song -metadata LYRICS=${"la".repeat(9000)}`),
    );
    expect(tags).toEqual({ title: "Song", lyrics: "la".repeat(1000) });
  });

  test.each([
    ["webm", "-f lavfi -i color=s=32x32:d=3 -c:v libvpx -live 1"],
    ["aac", "-f lavfi -i anoisesrc=d=1,adelay=2000"],
    ["mkv", `-f lavfi -i color=s=32x32:d=3 ${H264} -output_ts_offset 100`],
    ["mp4", `-f lavfi -i color=s=32x32:d=3 ${H264} -output_ts_offset 3600`],
  ])("the duration is measured where %s does not state it plainly", async (extension, args) => {
    expect((await metadataOf(made(extension, args))).duration).toBeCloseTo(3, 0);
  });

  test("a file with only subtitles is 422", () =>
    expectRefusal(
      `${made("mkv", `-i ${fileOf("1\n00:00:00,000 --> 00:00:01,000\nHi\n", "a.srt")}`)}?metadata`,
      /no picture or sound/,
    ));
});
