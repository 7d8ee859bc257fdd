import fc from "fast-check";
import { beforeAll, describe, expect, test } from "vitest";
import { describe as explained } from "../../src/cli/explain/description.ts";
import { Judge } from "../../src/cli/explain/verdicts.ts";
import { DIALECT_NAMES } from "../../src/urls/dialects/names.ts";
import { configFile, tempFolder, writeFiles } from "../support/files.ts";
import { ffmpegFile, fileOf, probed } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { filled, pdfOf } from "../support/pdfs.ts";
import { animation, BLUE, expectColour, GREEN, picture, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const PRESETS = '[presets]\nlate = "ss=2.5&w=40"\nsmall = "w=80&f=webm"\nstream = "f=hls"';
const SETTINGS = {
  ALLOWED_TYPES: "image,pdf,video,audio",
  DIALECTS: DIALECT_NAMES.join(),
  CONFIG: configFile(PRESETS),
};
const CLOUD = "/_cloudinary/demo";

/** 160x120: a second each of red, green and blue. */
function threeSeconds() {
  const parts = [RED, GREEN, BLUE].map(
    (colour, at) => `color=0x${Buffer.from(colour).toString("hex")}:160x120:5:1[${at}]`,
  );
  return ffmpegFile("mp4", `-filter_complex ${parts.join(";")};[0][1][2]concat=3 -preset ultrafast -pix_fmt yuv420p`);
}

async function song() {
  const cover = fileOf(await solid(GREEN, 60, 60).png().toBuffer(), "cover.png");
  const tags = ["title=Tune", "artist=Zoë", "date=2021-03-04", "track=3/12"].map((tag) => `-metadata ${tag}`).join(" ");
  return ffmpegFile(
    "mp3",
    `-f lavfi -i sine=d=1 -i ${cover} -map 0 -map 1 -c:v copy -disposition:v attached_pic ${tags}`,
  );
}

describeWith(["ffmpeg"], "documents, video and audio in dialects", () => {
  const root = tempFolder();
  let files, proxy;

  beforeAll(async () => {
    const pdf = pdfOf([filled(RED), filled(BLUE)]);
    files = { "clip.mp4": threeSeconds(), "song.mp3": await song(), "doc.pdf": pdf, nameless: pdf };
    writeFiles(root, { ...files, "loop.gif": await animation([solid(RED), solid(BLUE)], "gif") });
    proxy = await startProxy({ ...SETTINGS, ROOT_PATH: root, MAX_OUTPUT_PIXELS: "1M" });
  });

  test.each([
    ["/_mediax/clip.mp4?thumbnail=480p&ss=2&format=webp", "640x480 webp", BLUE],
    ["/_mediax/clip.mp4?thumbnail=50x50&ss=1", "50x50 jpeg", GREEN],
    ["/_mediax/clip.mp4?profile=late", "40x30 jpeg", BLUE],
    ["/_mediax/song.mp3?format=png", "60x60 png", GREEN],
    ["/_mediax/doc.pdf?thumbnail=80x60", "80x60 jpeg", RED],
    ["/_imgproxy/_/w:40/plain/clip.mp4", "40x30 jpeg", GREEN],
    ["/_imgproxy/_/vts:2/plain/clip.mp4@png", "160x120 png", BLUE],
    ["/_imgproxy/_/pr:late/plain/clip.mp4", "40x30 jpeg", BLUE],
    ["/_imgproxy/_/w:80/pg:1/plain/doc.pdf@png", "80x40 png", BLUE],
    ["/_imgproxy/_/w:80/skp:pdf/plain/doc.pdf@png", "80x40 png", RED],
    ["/_imgix/doc.pdf?page=2&w=80&fm=png", "80x40 png", BLUE],
    [`${CLOUD}/image/upload/pg_2,w_80/doc.jpg`, "80x40 jpeg", BLUE],
    [`${CLOUD}/video/upload/so_2.5,w_40/clip.png`, "40x30 png", BLUE],
    [`${CLOUD}/video/upload/t_late/clip.jpg`, "40x30 jpeg", BLUE],
    ["/_imagor/unsafe/80x0/filters:page(2):format(png)/doc.pdf", "80x40 png", BLUE],
    ["/cdn-cgi/image/width=80,format=png/doc.pdf", "80x40 png", RED],
    ["/_xform/clip.mp4?r=90&w=30&ss=2", "30x40 jpeg", BLUE],
  ])("%s is %s", async (url, answer, colour) => {
    const image = await picture(proxy.get(url));
    expect(`${image.size.join("x")} ${image.format}`).toBe(answer);
    expectColour(image.at(0.5, 0.5), colour, 20);
  });

  test.each([
    ["/_mediax/clip.mp4", "clip.mp4"],
    ["/_mediax/nameless?download=true", "nameless"],
    ["/_imgproxy/_/w:9/raw:1/plain/clip.mp4", "clip.mp4"],
    ["/_imgproxy/_/w:9/skp:pdf/plain/nameless", "nameless"],
    ["/_imgproxy/_/skp:pdf/plain/doc.pdf@pdf", "doc.pdf"],
    ["/_imgix/doc.pdf?dl=a.pdf", "doc.pdf"],
    [`${CLOUD}/image/upload/fl_attachment/v12/doc.pdf`, "doc.pdf"],
    [`${CLOUD}/video/upload/clip.mp4`, "clip.mp4"],
    [`${CLOUD}/raw/upload/song.mp3`, "song.mp3"],
    ["/_contentful/song.mp3", "song.mp3"],
    ["/_imagor/unsafe/filters:raw()/doc.pdf", "doc.pdf"],
    ["/_xform/doc.pdf?download", "doc.pdf"],
  ])("%s is the stored file", async (url, name) => {
    const { status, body } = await proxy.get(url);
    expect([status, body.equals(files[name])]).toEqual([200, true]);
  });

  test.each([
    ["/_mediax/clip.mp4?preview=80x80", "video/mp4", 80],
    ["/_mediax/clip.mp4?preview=720p", "video/mp4", 160],
    ["/_mediax/clip.mp4?profile=small", "video/webm", 80],
    [`${CLOUD}/video/upload/w_40,f_auto/clip.mp4`, "video/mp4", 40],
    ["/_mediax/song.mp3?format=opus&q=30", "audio/ogg; codecs=opus", undefined],
    ["/_mediax/song.mp3?q=30", "audio/mpeg", undefined],
  ])("%s is converted", async (url, type, width) => {
    const response = await proxy.get(url);
    expect(response.type, response.text.slice(0, 200)).toBe(type);
    expect(probed(response.body).video?.width).toBe(width);
  });

  test("detail has MediaX's keys", async () => {
    const detailOf = async (name) => JSON.parse((await proxy.get(`/_mediax/${name}?detail=true`)).text);
    expect(await detailOf("song.mp3")).toMatchObject({
      ...{ title: "Tune", artist: "Zoë", year: 2021, track: 3, track_total: 12 },
      ...{ filename: "song.mp3", file_size: files["song.mp3"].length, has_artwork: true },
    });
    expect(await detailOf("clip.mp4")).toMatchObject({ video_codec: "h264", width: 160, duration: 3 });
  });

  test.each([
    ["/_mediax/clip.mp4?thumbnail=big", 400, "thumbnail"],
    ["/_mediax/clip.mp4?thumbnail=480p&format=mp4", 400, "image format"],
    ["/_mediax/clip.mp4?preview=480p&format=png", 400, "mp4 or webm"],
    ["/_mediax/clip.mp4?profile=stream", 400, "stream"],
    ["/_imgproxy/_/pr:stream/plain/clip.mp4", 400, "stream"],
    ["/_imgproxy/_/vts:1/plain/clip.mp4@mp4", 400, "still"],
    ["/_imgproxy/_/pg:2/plain/doc.pdf", 400, "page"],
    ["/_imgproxy/_/plain/doc.pdf@pdf", 415, "pdf"],
    [`${CLOUD}/image/upload/w_80/doc.pdf`, 415, "pdf"],
    ["/_xform/clip.mp4?format=hls", 400, "hls"],
  ])("%s is refused", async (url, status, words) => {
    expect(await proxy.get(url)).toMatchObject({ status, text: expect.stringContaining(words) });
  });

  test("IMGPROXY_VIDEO_THUMBNAIL_SECOND sets the still, and leaves images alone", async () => {
    const site = await startProxy({ ...SETTINGS, ROOT_PATH: root }, { env: { IMGPROXY_VIDEO_THUMBNAIL_SECOND: "2" } });
    expectColour((await picture(site.get("/_imgproxy/_/plain/clip.mp4"))).at(0.5, 0.5), BLUE, 20);
    expect(await site.get("/_imgproxy/_/w:9/plain/loop.gif")).toMatchObject({ status: 200, warning: null });
  });

  test.each(["mediax", "xform"])("our own URLs work beside %s at the root", async (name) => {
    const site = await startProxy({ ...SETTINGS, ROOT_PATH: root, DIALECTS: `${name}=/` });
    expectColour((await picture(site.get("/clip.mp4?ss=2&format=jpeg"))).at(0.5, 0.5), BLUE, 20);
    expect((await site.get("/clip.mp4?player")).type).toContain("text/html");
    const link = (await site.get("/clip.mp4?format=hls")).text.match(/^\?.*/m)[0];
    expect((await site.get(`/clip.mp4${link}`)).text).toContain("#EXTINF");
  });

  test.each(["mediax", "imgproxy", "imgix", "cloudinary", "xform"])(
    "%s never answers 5xx",
    async (name) => {
      const urls = (await import(`../dialects/urls/${name}.ts`)).default;
      const names = fc.constantFrom("clip.mp4", "song.mp3", "doc.pdf", "loop.gif");
      const answers = async (url, file) => {
        const { status, error } = await proxy.get(url.replace(/\w+\.(png|jpg|gif|svg)(?=\?|$)/, file));
        expect([status < 500, error === "damaged_image"]).toEqual([true, false]);
      };
      await fc.assert(fc.asyncProperty(urls, names, answers), { numRuns: 25 });
    },
    120_000,
  );
});

describe("explain", () => {
  const judgeOf = (types) => new Judge({ IMAGE_PROXY_ALLOWED_TYPES: types, IMAGE_PROXY_DIALECTS: SETTINGS.DIALECTS });
  const [on, off] = [judgeOf(SETTINGS.ALLOWED_TYPES), judgeOf("image")];
  const said = (target, judge) => explained({ target, host: "" }, judge).lines.join("\n");

  test.each([
    ["/clip.mp4?ss=3&f=png", "/clip.mp4?format=png&ss=3"],
    ["/doc.pdf?page=1", "/doc.pdf?page=1"],
    ["/_mediax/clip.mp4?preview=480p", "/clip.mp4?width=854&height=480&format=mp4"],
    ["/_mediax/doc.pdf", "/doc.pdf"],
    ["/_imgproxy/_/vts:4/plain/clip.mp4", "/clip.mp4?ss=4"],
    ["/_imgproxy/_/plain/doc.pdf", "/doc.pdf?page=1"],
    ["/_imgproxy/_/w:9/skp:pdf/plain/doc.pdf", "/doc.pdf"],
    ["/_imgproxy/_/plain/a.gif@mp4", "/a.gif?format=mp4"],
  ])("%s is our %s, where its type is on", (target, ours) => {
    expect(/^Ours +(.*)/m.exec(said(target, on))?.[1]).toBe(ours);
    expect(said(target, off)).toMatch(/^Refused +4/m);
  });

  test("a bad value is refused on a video, and ignored on an image", () => {
    expect(said("/clip.mp4?ss=soon", on)).toMatch(/^Refused +400/m);
    expect(said("/a.jpg?ss=soon", on)).not.toContain("Refused");
  });
});
