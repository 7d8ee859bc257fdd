// How ffmpeg gets at its input, and at nothing else.
import { chmodSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test } from "vitest";
import { failureOf } from "../../src/media/ffmpeg/run-failure.ts";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { clip, ffmpegFile, probed } from "../support/media.ts";
import { describeWith, programPath } from "../support/needs.ts";
import { startProxy } from "../support/proxy.ts";
import { startRangeOrigin } from "../support/range-origin.ts";

const STILL = "?format=png&ss=1";
/** The encoder fills each frame up to the rate, which costs nothing. */
const HUNDRED_MB =
  "-f lavfi -i testsrc2=s=64x64:r=5:d=100 -f lavfi -i sine=r=8000:d=100 -c:v libx264 -preset ultrafast -g 10 -b:v 8M -maxrate 8M -bufsize 8M -x264-params nal-hrd=cbr";

function atom(type, ...parts) {
  const body = Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
  const head = Buffer.from(`\0\0\0\0${type}`);
  head.writeUInt32BE(body.length + 8);
  return Buffer.concat([head, body]);
}

/** The same movie, whose index says that the samples are in a file beside it. */
function referringTo(name, movie) {
  const path = `/folder/${name}`.padEnd(32, "\0");
  const alias = atom(
    "alis",
    Buffer.alloc(4 + 10 + 28 + 12 + 64 + 16),
    "\0\x01\0\x01",
    Buffer.alloc(16),
    "\0\x02\0\x20",
    path,
    "\xff\xff\0\0",
  );
  const index = movie.lastIndexOf("moov");
  const entry = movie.indexOf("dref", index) + 12;
  const result = Buffer.concat([movie.subarray(0, entry), alias, movie.subarray(entry + 12)]);
  for (const type of ["moov", "trak", "mdia", "minf", "dinf", "dref"]) {
    const at = result.indexOf(type, index) - 4;
    result.writeUInt32BE(result.readUInt32BE(at) + alias.length - 12, at);
  }
  return result.fill(0, movie.indexOf("mdat") + 4, index - 4);
}

describeWith(["ffmpeg"], "ffmpeg's input", () => {
  let video, origin, root, proxy, calls;
  beforeAll(async () => {
    video = clip({ seconds: 4, size: "640x360" });
    origin = await startRangeOrigin();
    root = tempFolder();
    const programs = tempFolder();
    calls = join(programs, "calls");
    for (const name of ["ffmpeg", "ffprobe"]) {
      writeFiles(programs, {
        [name]: `#!/bin/sh\n{ echo "$@"; export -p; } >> ${calls}\nexec ${programPath(name)} "$@"\n`,
      });
      chmodSync(join(programs, name), 0o755);
    }
    const login = origin.url.replace("//", "//user:the-password@");
    proxy = await startProxy({
      ...{ ALLOWED_TYPES: "video,audio", ROOT_PATH: root, MEDIA_SANDBOX: "off", FFMPEG_PATH: join(programs, "ffmpeg") },
      CONFIG: configFile(`[[sources]]\nprefix = "remote"\nurl = "${login}"\nheaders = { X-Key = "the-key" }`),
    });
  });
  /** The answers for the same bytes, from the folder and from the origin. */
  const fromBoth = (name, bytes, query = STILL) => {
    writeFiles(root, { [name]: bytes });
    origin.files[name] = bytes;
    return Promise.all(["", "remote/"].map((prefix) => proxy.get(`/${prefix}${encodeURIComponent(name)}${query}`)));
  };

  test("a child is told no name, address or credential", async () => {
    const [local, remote] = await fromBoth("-y visitor's %d text.mp4", video);
    expect([local.status, remote.body.equals(local.body)]).toEqual([200, true]);
    expect(origin.requests[0].headers).toMatchObject({ "x-key": "the-key", authorization: expect.any(String) });
    const told = readFileSync(calls, "utf8");
    expect(told).toMatch(/-f mov -format_whitelist mov .*-max_pixels \d{8} .*-i http:\/\/127\.0\.0\.1:/);
    for (const secret of ["visitor", "the-password", "the-key", `${origin.url}/`, root])
      expect(told).not.toContain(secret);
  });

  test.each(["mkv", "ts", "avi", "flv", "mpg", "wmv", "ogv"])(
    "a remote %s gives the still that a local one does",
    async (extension) => {
      const bytes = ffmpegFile(extension, "-f lavfi -i testsrc2=s=320x240:r=25:d=2,noise=alls=30:allf=t -q:v 4");
      const [local, remote] = await fromBoth(`a.${extension}`, bytes);
      expect([local.status, remote.status, remote.body.equals(local.body)]).toEqual([200, 200, true]);
    },
  );

  describe.each([
    ["last", "", 100],
    ["first", " -movflags +faststart", 100],
    ["scattered", " -movflags frag_keyframe+empty_moov", 200],
  ])("a remote MP4 of 100 MB with its index %s", (place, flags, mostRequests) => {
    const name = `${place}.mp4`;
    beforeAll(() => {
      origin.files[name] = ffmpegFile("mp4", HUNDRED_MB + flags);
    });

    test("a still reads under an eighth of it", async () => {
      expect(origin.files[name].length).toBeGreaterThan(95e6);
      expect((await proxy.get(`/remote/${name}?format=jpeg&ss=61.5`)).status).toBe(200);
      expect(origin.sent(name)).toBeLessThan(12.5e6);
    });

    test("a conversion reads it once, in few requests", async () => {
      const { body } = await proxy.get(`/remote/${name}?format=mp4&w=32`);
      expect(probed(body).seconds).toBeCloseTo(100, 0);
      expect(origin.asked(name).length).toBeLessThan(mostRequests);
      expect(origin.sent(name)).toBeLessThan(120e6);
      delete origin.files[name];
    });
  });

  test.each([{ ignoresRange: true }, { cap: 70_000 }, { gzip: true }])(
    "an origin with %o gives the same still",
    async (habits) => {
      Object.assign(origin.habits, habits);
      const [local, remote] = await fromBoth(`${Object.keys(habits)}.mp4`, video);
      for (const habit of Object.keys(habits)) delete origin.habits[habit];
      expect([remote.status, remote.body.equals(local.body)]).toEqual([200, true]);
    },
  );

  test.each([500, "cut"])(
    "a read that fails with %s half way is the origin's failure, not a short result",
    async (fault) => {
      const name = `${fault}.wav`;
      origin.files[name] = ffmpegFile("wav", "-f lavfi -i sine=r=48000:d=40");
      origin.habits.fault = ({ from }) => (from > 2e6 ? fault : undefined);
      const { status, error } = await proxy.get(`/remote/${name}?format=flac`);
      delete origin.habits.fault;
      expect([status, error]).toEqual([502, "origin_failed"]);
      expect(probed((await proxy.get(`/remote/${name}?format=flac`)).body).seconds).toBeCloseTo(40, 1);
    },
  );

  test("a file that is replaced half way is converted anew", async () => {
    const [before, after] = [40, 30].map((seconds) => ffmpegFile("wav", `-f lavfi -i sine=r=48000:d=${seconds}`));
    origin.files["swap.wav"] = before;
    origin.habits.fault = ({ from }) => {
      if (from > 2e6) origin.files["swap.wav"] = after;
    };
    const { body } = await proxy.get("/remote/swap.wav?format=flac");
    delete origin.habits.fault;
    expect(probed(body).seconds).toBeCloseTo(30, 1);
  });

  test("a client past its rate limit gets originals, but no request is made for its stills", async () => {
    const counted = await startRangeOrigin({ "a.mp4": video, "b.mp4": video });
    const limited = await startProxy({ ALLOWED_TYPES: "video", FALLBACK_IMAGE_URL: counted.url, RATE_LIMIT: 1 });
    expect((await limited.get(`/a.mp4${STILL}`)).status).toBe(200);
    expect([(await limited.get(`/b.mp4${STILL}`)).status, counted.asked("b.mp4")]).toEqual([429, []]);
    expect((await limited.get("/b.mp4")).status).toBe(200);
  });

  test("an origin that hangs is a 504", async () => {
    const hanging = await startRangeOrigin(
      { "a.mp4": video },
      { fault: ({ from }) => (from > 0 ? "hang" : undefined) },
    );
    const impatient = await startProxy({
      ALLOWED_TYPES: "video",
      FALLBACK_IMAGE_URL: hanging.url,
      FETCH_TIMEOUT: "1s",
    });
    expect((await impatient.get(`/a.mp4${STILL}`)).error).toBe("origin_timeout");
  });

  const tiny = (more) =>
    ffmpegFile("mp4", `-f lavfi -i testsrc2=s=64x64:d=4 -c:v libx264 -preset ultrafast -g 5 ${more}`);
  test.each([
    ["no index", () => video.subarray(0, video.length >> 1)],
    ["cut short", () => tiny("-movflags +faststart").subarray(0, 3000)],
  ])("a 422 says: %s", async (cause, make) => {
    for (const { status, text } of await fromBoth(`${cause}.mp4`, make(), "?format=png&ss=3"))
      expect([status, text]).toEqual([422, expect.stringContaining(cause)]);
  });

  test("a list under a video's name, or a movie that refers to another file, loads nothing", async () => {
    const movie = ffmpegFile("mov", "-f lavfi -i testsrc2=s=64x64:d=2 -c:v libx264 -preset ultrafast");
    writeFiles(root, { "other.mov": movie });
    const bait = await startRangeOrigin({ "other.mov": movie });
    const playlist = (target) => `#EXTM3U\n#EXT-X-TARGETDURATION:2\n#EXTINF:2,\n${target}\n#EXT-X-ENDLIST\n`;
    const tag = Buffer.concat([Buffer.from("ID3\x03\0\0\0\x02\0\0"), Buffer.alloc(2 << 14)]);
    const files = {
      "url.mp4": [playlist(`${bait.url}/other.mov`), 415],
      "file.mp4": [playlist(join(root, "other.mov")), 415],
      "concat.avi": ["ffconcat version 1.0\nfile other.mov\n", 415],
      "tagged.mp3": [Buffer.concat([tag, Buffer.from(playlist(`${bait.url}/other.mov`))]), 422],
      "reference.mov": [referringTo("other.mov", movie), 422],
    };
    for (const [name, [bytes, expected]] of Object.entries(files))
      for (const { status, text } of await fromBoth(name, Buffer.from(bytes)))
        expect(status, `${name}: ${text}`).toBe(expected);
    expect(bait.requests).toEqual([]);
  });
});

test.each([
  [1, "Unknown encoder 'libx264'", undefined],
  [1, "av_interleaved_write_frame(): No space left on device", undefined],
  [137, "", undefined],
  [1, "Decoder (codec none) not found for input stream #0:0", "damaged_image"],
  [139, "", "damaged_image"],
  [1, "Picture size 9000x9000 exceeds specified max pixel count 100", "too_large"],
])("status %i with %j is the file's fault only where it can be", (status, stderr, code) => {
  expect(failureOf({ status, stderr }).code).toBe(code);
});
