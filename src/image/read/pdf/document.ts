import { badOption, damagedFile, ProxyError } from "../../../errors.ts";
import type { Sheet, View } from "./messages.ts";
import type { Pdfium } from "./pdfium.ts";

const LOAD_ERRORS: Record<number, string> = {
  4: "the PDF needs a password",
  5: "the PDF is encrypted with a certificate or by a rights manager",
};
const XFA_ONLY = 2;
/** FPDF_FORMFILLINFO of version 2 with no callbacks, and so no platform for scripts. */
const FORM_HOST = [2, ...Array<number>(63).fill(0)];
const THREE_BYTES_A_PIXEL = 2;
const UNTURNED = 0;
const WITH_ANNOTATIONS = 0x01;
const RED_FIRST = 0x10;

/** One page of a PDF that is open in pdfium. */
export class OpenPage implements Disposable {
  readonly sheet: Sheet;
  readonly warnings: string[] = [];
  /** pdfium's handles. Those of the page and its form are 0 until `parse`. */
  page = 0;
  form = 0;
  private readonly document: number;
  private readonly held: DisposableStack;

  /** `access` is the address of an FPDF_FILEACCESS. */
  constructor(
    private readonly pdfium: Pdfium,
    access: number,
    private readonly number: number,
    maxPages: number,
  ) {
    const { c } = pdfium;
    using held = new DisposableStack();
    this.document = c.FPDF_LoadCustomDocument(access, 0);
    if (!this.document) throw damagedFile(LOAD_ERRORS[c.FPDF_GetLastError()] ?? "the PDF's structure is damaged");
    held.adopt(this.document, c.FPDF_CloseDocument);
    this.sheet = this.measure(maxPages);
    if (!c.FPDF_DocumentHasValidCrossReferenceTable(this.document)) {
      this.warnings.push("the PDF's index is damaged and was rebuilt, so parts may be missing");
    }
    this.held = held.move();
  }

  parse(): void {
    const { pdfium, document, held } = this;
    const { c } = pdfium;
    if (c.FPDF_GetFormType(document) === XFA_ONLY)
      this.warnings.push("the PDF is an XFA form, whose fields are not drawn");
    // Even where the file declares no form: programs that merge PDFs keep the fields and drop that.
    const host = held.adopt(pdfium.struct(FORM_HOST), c.free);
    this.form = held.adopt(c.FPDFDOC_InitFormFillEnvironment(document, host), c.FPDFDOC_ExitFormFillEnvironment);
    this.page = held.adopt(c.FPDF_LoadPage(document, this.number - 1), c.FPDF_ClosePage);
    if (!this.page) throw this.damage();
    // This gives an appearance to each field that has only a value.
    c.FORM_OnAfterLoadPage(this.page, this.form);
    held.defer(() => c.FORM_OnBeforeClosePage(this.page, this.form));
  }

  /** RGB on white. */
  draw({ whole, part }: View): Uint8Array {
    const { pdfium } = this;
    const { c } = pdfium;
    const length = 3 * part.width * part.height;
    using held = new DisposableStack();
    const pixels = held.adopt(c.malloc(length), c.free);
    if (!pixels) throw new RangeError("pdfium has no room for the pixels");
    pdfium.bytes(pixels, length).fill(255);
    const bitmap = c.FPDFBitmap_CreateEx(part.width, part.height, THREE_BYTES_A_PIXEL, pixels, 3 * part.width);
    if (!bitmap) throw new RangeError("pdfium refused the bitmap");
    held.adopt(bitmap, c.FPDFBitmap_Destroy);
    const placing = [-part.left, -part.top, whole.width, whole.height, UNTURNED, WITH_ANNOTATIONS | RED_FIRST];
    c.FPDF_RenderPageBitmap(bitmap, this.page, ...placing);
    c.FPDF_FFLDraw(this.form, bitmap, this.page, ...placing);
    return new Uint8Array(pdfium.bytes(pixels, length));
  }

  [Symbol.dispose](): void {
    this.held.dispose();
  }

  private measure(maxPages: number): Sheet {
    const { pdfium, document, number } = this;
    const pages = pdfium.c.FPDF_GetPageCount(document);
    if (pages < 1) throw damagedFile("the PDF has no pages");
    if (pages > maxPages)
      throw new ProxyError("too_large", `The document has more pages than the limit of ${maxPages} (MAX_PAGES)`);
    if (number > pages) {
      const allowed =
        pages === 1 ? "1, as the document has 1 page" : `1 to ${pages}, as the document has ${pages} pages`;
      throw badOption("page", String(number), allowed);
    }
    if (!pdfium.c.FPDF_GetPageSizeByIndexF(document, number - 1, pdfium.scratch)) throw this.damage();
    const [width = 0, height = 0] = pdfium.floats(2);
    if (!(width * height > 0 && width * height < Infinity)) throw damagedFile(`page ${number} of the PDF has no size`);
    return { pages, size: { width, height } };
  }

  private damage(): ProxyError {
    return damagedFile(`page ${this.number} of the PDF is damaged`);
  }
}
