import { copyFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { pageOfPicture, pdfOf, textContent } from "../test/support/pdfs.ts";
import { download } from "./load.ts";
import type { Setup } from "./renders.ts";
import { header, median, pair } from "./report.ts";
import { type Server, scratchFolder, startOurs, sum } from "./servers.ts";

export const MEDIA_HEADER = header("Work", "File", "Peer", "Wall ratio", "Wall ms", "CPU ms", "KB");

/** The same JPEG, as we are asked for it and as a program is. `turn` is 0 for the first of a file, and 1 for the next. */
interface Job {
  work: string;
  peer: string;
  debianPackage: string;
  type: "pdf" | "video";
  make(file: string, photo: string): Promise<unknown>;
  query(turn: number): string;
  peerArguments(file: string, turn: number): string;
}

interface Timing {
  wallMs: number;
  cpuMs: number;
  kilobytes: number;
}

const WIDTH = 800;
const QUALITY = 75;
const A4 = [595.28, 841.89];
const PAGES = 20;
/** Both lie one second after a keyframe. */
const SECONDS = [5, 7];
const FILES_A_ROUND = 3;

const PDF_PAGE = {
  peer: "pdftoppm",
  debianPackage: "poppler-utils",
  type: "pdf",
  query: (turn: number) => `page=${turn + 1}`,
  peerArguments: (file: string, turn: number) =>
    `-f ${turn + 1} -singlefile -scale-to-x ${WIDTH} -scale-to-y -1 -jpeg -jpegopt quality=${QUALITY} ${file}`,
} as const;

const JOBS: Job[] = [
  { ...PDF_PAGE, work: `A PDF page of text, ${WIDTH} px`, make: async (file) => writeFileSync(file, textPdf()) },
  {
    ...PDF_PAGE,
    work: `A PDF page that is a photo, ${WIDTH} px`,
    make: async (file, photo) => writeFileSync(file, await photoPdf(photo)),
  },
  {
    work: `A still of 1080p H.264, ${WIDTH} px`,
    peer: "ffmpeg",
    debianPackage: "ffmpeg",
    type: "video",
    make: (file) =>
      run(
        "ffmpeg",
        "-v error -f lavfi -i testsrc2=s=1920x1080:r=25:d=8 -f lavfi -i sine=d=8 " +
          `-c:v libx264 -preset veryfast -g 50 -sc_threshold 0 -pix_fmt yuv420p -f mp4 ${file}`,
      ),
    query: (turn) => `ss=${SECONDS[turn]}`,
    // Its scale of quality is another. The table shows how near the sizes are.
    peerArguments: (file, turn) =>
      `-v error -ss ${SECONDS[turn]} -i ${file} -frames:v 1 -vf scale=${WIDTH}:-1 -q:v 5 -f mjpeg -`,
  },
];

/** One request at a time to a running server, against one run of the program, whose start counts as that of ours does. */
export async function media({ folder, photos, rounds }: Setup): Promise<string[][]> {
  const rows: string[][] = [];
  for (const job of JOBS) {
    if (Bun.which(job.peer)) rows.push(...(await compare(job, join(folder, photos[0] ?? ""), rounds)));
    else rows.push([job.work, `Not measured: needs Debian's ${job.debianPackage}`, job.peer, "", "", "", ""]);
  }
  return rows;
}

async function compare(job: Job, photo: string, rounds: number): Promise<string[][]> {
  const root = scratchFolder();
  const made = join(root, "made");
  await job.make(made, photo);
  await using server = await startOurs(root, { ALLOWED_TYPES: job.type });
  const measure = async (name: string, turn: number, oursFirst: boolean): Promise<[ours: Timing, peer: Timing]> => {
    const ours = (): Promise<Timing> => ask(server, `/${name}?${job.query(turn)}&w=${WIDTH}&format=jpeg&q=${QUALITY}`);
    const peer = (): Promise<Timing> => run(job.peer, job.peerArguments(join(root, name), turn));
    if (oursFirst) return [await ours(), await peer()];
    const peers = await peer();
    return [await ours(), peers];
  };

  const [first, second]: [Timing[][], Timing[][]] = [[], []];
  for (let count = 0; count <= rounds * FILES_A_ROUND; count++) {
    const name = `${count}.${job.type === "pdf" ? "pdf" : "mp4"}`;
    copyFileSync(made, join(root, name));
    first.push(await measure(name, 0, count % 2 === 0));
    second.push(await measure(name, 1, count % 2 === 0));
  }
  // The first of all also pays for what is loaded on first use, so it has a row of its own.
  return [
    [job.work, "The server's first (one sample)", job.peer, ...figuresOf(first.slice(0, 1))],
    ["", "Never seen", job.peer, ...figuresOf(first.slice(1))],
    ["", `Known, another ${job.type === "pdf" ? "page" : "second"}`, job.peer, ...figuresOf(second.slice(1))],
  ];
}

/** CPU is a mean, as that of our children is counted in coarse steps. */
function figuresOf(pairs: Timing[][]): string[] {
  const both = (field: keyof Timing, summary: (values: number[]) => number): number[] =>
    [0, 1].map((side) => summary(pairs.map((each) => each[side]?.[field] ?? Number.NaN)));
  const [ours = 0, peer = 0] = both("wallMs", median);
  const cpu = both("cpuMs", (values) => sum(values) / values.length);
  return [`**${(peer / ours).toFixed(2)}x**`, pair([ours, peer]), pair(cpu), pair(both("kilobytes", median))];
}

async function ask(server: Server, path: string): Promise<Timing> {
  const [cpuBefore, began] = [server.cpuMsWithPrograms(), performance.now()];
  const { length } = await download(server.url + path);
  return { wallMs: performance.now() - began, cpuMs: server.cpuMsWithPrograms() - cpuBefore, kilobytes: length / 1024 };
}

async function run(program: string, line: string): Promise<Timing> {
  const began = performance.now();
  const child = Bun.spawn([program, ...line.split(" ")], { stdin: "ignore", stderr: "inherit" });
  const [output, status] = await Promise.all([new Response(child.stdout).arrayBuffer(), child.exited]);
  const wallMs = performance.now() - began;
  if (status !== 0) throw new Error(`${program} ended with ${status}`);
  return { wallMs, cpuMs: Number(child.resourceUsage()?.cpuTime.total) / 1000, kilobytes: output.byteLength / 1024 };
}

function textPdf(): Buffer {
  const line = (page: number, at: number): string =>
    textContent(`Line ${at} of page ${page}: ${"the quick brown fox jumps over the lazy dog, ".repeat(2)}`, {
      size: 10,
      left: 50,
      bottom: 790 - 14 * at,
    });
  const content = (page: number): string => Array.from({ length: 54 }, (_, at) => line(page, at)).join("");
  return pdfOf(Array.from({ length: PAGES }, (_, page) => ({ size: A4, content: content(page) })));
}

/** Each page is a JPEG of 200 pixels an inch, as a scanner makes. */
async function photoPdf(photo: string): Promise<Buffer> {
  const [width, height] = [1654, 2339];
  const jpeg = await sharp(photo).resize(width, height).jpeg({ quality: 85 }).toBuffer();
  return pdfOf((add) => Array.from({ length: PAGES }, () => pageOfPicture(add, { width, height, jpeg, size: A4 })));
}
