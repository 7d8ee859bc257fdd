import { damagedFile, ProxyError } from "../../../errors.ts";
import { type Region, type Size, scale } from "../../../spec/shapes.ts";
import { bufferOf } from "../../buffers.ts";
import type { Header } from "../../header.ts";
import { lend } from "../../kernel/loan.ts";
import type { Limits } from "../../settings.ts";
import { type OpenImage, plainHeader, type Reader, type ReadTools } from "../reader.ts";
import { costOfDrawing, costOfOpening, heapForDrawing, heapForOpening } from "./cost.ts";
import type { PageReply, PdfReply, PdfTask, View } from "./messages.ts";

/** 150 pixels an inch, at which small print can be read. */
const PIXELS_A_POINT = 150 / 72;
/** A poster or a long receipt gets fewer. Every format that we write holds such a side. */
const MOST_PIXELS = 9_000_000;
const LONGEST_SIDE = 16_000;
const PICTURE_SHARE_OF_A_PHOTO = 0.25;
/** pdfium places the page by 32-bit numbers. */
const LONGEST_ZOOMED_SIDE = 2 ** 30;

/** A Worker has pdfium draw the page, as a vector. */
export function pdfReader(maxPages: number): Reader {
  return { costOfOpening, open: (file, tools, page = 1) => openPage(file, tools, page, maxPages) };
}

async function openPage(file: Buffer, tools: ReadTools, page: number, maxPages: number): Promise<OpenImage> {
  if (isCutShort(file)) throw damagedFile("the PDF is cut short");
  const { limits } = tools.settings;
  const task = { ticket: crypto.randomUUID(), page, maxPages, maxPixels: limits.maxSourcePixels };
  const found = await ask(file, { ...task, maxHeapBytes: heapForOpening(file) }, tools);
  const header = headerOf(found, limits);
  return {
    header,
    cost: ({ size }) => costOfDrawing(file, found, size),
    async decode({ region, size }) {
      const drawing = { ...task, view: viewOf(header, region, size), maxHeapBytes: heapForDrawing(file, found, size) };
      const { data, contents } = await ask(file, drawing, tools);
      if (!data) throw new ProxyError("too_large", `Page ${page} takes too much memory to draw`);
      // An intricate page was not parsed until now.
      header.warnings = contents?.warnings;
      return { ...size, data: bufferOf(data), channels: 3 };
    },
  };
}

/** A whole file's index comes after its last object. pdfium would draw what is left of one that was saved for the web. */
function isCutShort(file: Buffer): boolean {
  const tail = file.subarray(Math.max(0, file.lastIndexOf("endobj")));
  return !["startxref", "trailer", "%%EOF"].some((mark) => tail.includes(mark));
}

async function ask(file: Buffer, task: Omit<PdfTask, "file">, { workers, deadline }: ReadTools): Promise<PageReply> {
  const pool = workers.of<PdfTask, PdfReply>("read/pdf/worker.ts");
  const reply = await lend(file, (loan) => pool.run({ ...task, file: loan }, deadline.orAbandoned, (r) => !r.spent));
  if ("refusal" in reply) throw new ProxyError(reply.refusal.code, reply.refusal.message);
  return reply;
}

/** The type is the format that suits the page. */
function headerOf({ size: points, pages, contents }: PageReply, limits: Limits): Header {
  const size = sizeOf(points, limits);
  const isPhoto = (contents?.pictureShare ?? 0) >= PICTURE_SHARE_OF_A_PHOTO;
  return {
    ...plainHeader(isPhoto ? "jpeg" : "png", size),
    ...{ vectorSize: size, pages, graphic: !isPhoto, strippable: false, warnings: contents?.warnings },
    samples: { channels: 3, hasAlpha: false },
  };
}

function sizeOf(points: Size, { maxSourcePixels, maxOutputPixels }: Limits): Size {
  const { width, height } = points;
  const mostPixels = Math.min(MOST_PIXELS, maxSourcePixels, maxOutputPixels);
  const fitting = Math.min(Math.sqrt(mostPixels / (width * height)), LONGEST_SIDE / Math.max(width, height));
  const size = scale(points, Math.min(PIXELS_A_POINT, fitting));
  if (size.width * size.height <= mostPixels) return size;
  // Rounding took it past the limit.
  return { width: Math.max(1, size.width - 1), height: Math.max(1, size.height - 1) };
}

function viewOf(page: Size, region: Region, size: Size): View {
  const [zoomX, zoomY] = [size.width / region.width, size.height / region.height];
  const whole = { width: Math.round(page.width * zoomX), height: Math.round(page.height * zoomY) };
  if (Math.max(whole.width, whole.height) > LONGEST_ZOOMED_SIDE) {
    throw new ProxyError("too_large", `The page would have to be enlarged to ${whole.width}x${whole.height} pixels`);
  }
  return { whole, part: { ...size, left: Math.round(region.left * zoomX), top: Math.round(region.top * zoomY) } };
}
