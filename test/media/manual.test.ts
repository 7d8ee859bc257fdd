import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { tempFolder } from "../support/files.ts";
import { ALL_TYPES, clip, ffmpegFile, MEDIA_PAGES } from "../support/media.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { colouredPages, savedByOffice } from "../support/office.ts";
import { filled, pdfOf } from "../support/pdfs.ts";
import { animation, BLUE, GREEN, RED, solid } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

const EXAMPLES = MEDIA_PAGES.flatMap((page) =>
  [...readFileSync(join(PROJECT, page), "utf8").matchAll(/(?:8000|[`"])(\/\w+\.\w+(?:\?[^\s'"`]+)?)/g)].map(
    ([, path]) => [page, path],
  ),
);

describeWith(["ffmpeg", "soffice"], "the manual's examples", () => {
  let proxy;
  beforeAll(async () => {
    const ROOT_PATH = tempFolder({
      "report.pdf": pdfOf([filled(RED), filled(BLUE)]),
      ...savedByOffice({ "slides.pptx": colouredPages("presentation", [RED, GREEN, BLUE]) }),
      "clip.mov": clip({ seconds: 1 }),
      "song.flac": ffmpegFile("flac", "-f lavfi -i sine=d=1"),
      "cat.gif": await animation([solid(RED), solid(BLUE)], "gif"),
    });
    proxy = await startProxy({ ROOT_PATH, ALLOWED_TYPES: ALL_TYPES });
  });

  test("are there", () => expect(EXAMPLES.length).toBeGreaterThan(15));

  test.each(EXAMPLES)("%s: %s", async (_page, path) => {
    const { status, warning, text } = await proxy.get(path);
    expect([status, warning], status === 200 ? "" : text).toEqual([200, null]);
  });
});
