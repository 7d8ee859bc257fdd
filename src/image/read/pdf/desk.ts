import { ProxyError } from "../../../errors.ts";
import { borrowed } from "../../kernel/loan.ts";
import { contentsOf } from "./contents.ts";
import { OpenPage } from "./document.ts";
import { absentFontsOf } from "./fonts/letters.ts";
import { StandIns } from "./fonts/stand-ins.ts";
import type { Contents, PageReply, PdfTask, Sheet } from "./messages.ts";
import type { Pdfium } from "./pdfium.ts";

/** A Worker's one open page. It stays open after a task, as the next is mostly to draw what was just looked at. */
export class Desk {
  private readonly standIns: StandIns;
  private readonly access: number;
  /** It is lent for one task. pdfium reads only the parts that the page needs, and none as it closes. */
  private file?: Uint8Array;
  private open?: OpenPage;
  private parsed?: { ticket: string; contents: Contents };

  constructor(private readonly pdfium: Pdfium) {
    this.standIns = new StandIns(pdfium);
    const read = pdfium.pointerTo(4, (_self, position, to, length) => {
      const block = this.file?.subarray(position >>> 0, (position >>> 0) + length);
      if (block?.length !== length) return 0;
      pdfium.bytes(to, length).set(block);
      return 1;
    });
    // FPDF_FILEACCESS: the file's length, how to read it, and a value of the caller's.
    this.access = pdfium.struct([0, read, 0]);
  }

  perform(task: PdfTask): Omit<PageReply, "heapBytes"> {
    const { heap } = this.pdfium;
    heap.maxBytes = task.maxHeapBytes;
    this.file = borrowed(task.file);
    try {
      const { open, parsed } = this;
      const page = open && parsed?.ticket === task.ticket ? { open, contents: parsed.contents } : this.prepare(task);
      const data = task.view && page.open.draw(task.view);
      return heap.ranOut ? this.sheetAlone() : { ...page.open.sheet, contents: page.contents, data };
    } catch (error) {
      if (heap.ranOut) return this.sheetAlone();
      throw error;
    } finally {
      this.file = undefined;
    }
  }

  private prepare(task: PdfTask): { open: OpenPage; contents: Contents } {
    const { pdfium, standIns } = this;
    standIns.forget();
    let open = this.reopen(task);
    const contents = contentsOf(pdfium, open, task.maxPixels);
    // Only a parsed page shows which letters it needs, and by then its fonts are settled.
    let fonts = absentFontsOf(pdfium, open);
    if (standIns.chooseFor(fonts)) {
      open = this.reopen(task);
      fonts = absentFontsOf(pdfium, open);
    }
    contents.warnings.push(...standIns.warningsAbout(fonts));
    this.parsed = { ticket: task.ticket, contents };
    return { open, contents };
  }

  private reopen({ file, page, maxPages }: PdfTask): OpenPage {
    this.open?.[Symbol.dispose]();
    this.open = this.parsed = undefined;
    this.pdfium.bytes(this.access, 4).writeUInt32LE(file.length);
    this.open = new OpenPage(this.pdfium, this.access, page, maxPages);
    this.open.parse();
    return this.open;
  }

  private sheetAlone(): Sheet {
    if (!this.open) throw new ProxyError("too_large", "The PDF's index takes too much memory to read");
    return this.open.sheet;
  }
}
