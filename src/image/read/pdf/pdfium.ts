import { PDFiumModule } from "@hyzyla/pdfium";
import wasmPath from "@hyzyla/pdfium/pdfium.wasm" with { type: "file" };
import { type Callback, pointerTo, withRoomForCallbacks } from "./callbacks.ts";

/** The C functions that we call, as pdfium's public headers describe them. Every argument is a number or an address. */
type FunctionName =
  | "malloc"
  | "free"
  | `FPDF_${"InitLibrary" | "SetSystemFontInfo" | "GetLastError" | "LoadCustomDocument" | "CloseDocument"}`
  | `FPDF_${"DocumentHasValidCrossReferenceTable" | "GetFormType" | "GetPageCount" | "GetPageSizeByIndexF"}`
  | `FPDF_${"LoadPage" | "ClosePage" | "RenderPageBitmap" | "FFLDraw"}`
  | `FPDFDOC_${"Init" | "Exit"}FormFillEnvironment`
  | `FORM_${"OnAfterLoadPage" | "OnBeforeClosePage"}`
  | `FPDFBitmap_${"CreateEx" | "Destroy"}`
  | `FPDFPage_${"CountObjects" | "GetObject" | "GetAnnotCount" | "GetAnnot" | "CloseAnnot"}`
  | `FPDFPageObj_${"GetType" | "GetMatrix"}`
  | `FPDFFormObj_${"CountObjects" | "GetObject"}`
  | `FPDFAnnot_${"GetObjectCount" | "GetObject" | "GetStringValue" | "GetFormFieldValue"}`
  | `FPDFImageObj_${"GetImagePixelSize" | "GetImageMetadata" | "GetImageFilterCount" | "GetImageFilter" | "GetImageDataRaw"}`
  | `FPDFText_${"LoadPage" | "ClosePage" | "CountChars" | "GetUnicode" | "GetTextObject" | "HasUnicodeMapError"}`
  | `FPDFTextObj_${"GetFont" | "GetTextRenderMode"}`
  | `FPDFFont_${"GetIsEmbedded" | "GetFontData" | "GetBaseFontName" | "GetGlyphPath"}`;

type Exports = Record<FunctionName, Callback> & {
  memory: WebAssembly.Memory;
  __indirect_function_table: WebAssembly.Table;
};

const SCRATCH_BYTES = 4096;

/** pdfium's own exports. The package's classes have no regions, forms or fonts, and copy the whole file. */
export class Pdfium {
  /** Room for what a call gives back through a pointer. */
  readonly scratch: number;

  private constructor(
    readonly c: Exports,
    /** Where memory is refused, pdfium may leave a picture out and report success. Only `ranOut` tells. */
    readonly heap: { maxBytes: number; ranOut: boolean },
  ) {
    c.FPDF_InitLibrary();
    this.scratch = c.malloc(SCRATCH_BYTES);
  }

  static async load(): Promise<Pdfium> {
    const module = new WebAssembly.Module(withRoomForCallbacks(await Bun.file(wasmPath).bytes()));
    const heap = { maxBytes: Infinity, ranOut: false };
    let exports: unknown;
    const instantiateWasm = (
      imports: { env: { emscripten_resize_heap(bytes: number): boolean } },
      ready: (instance: WebAssembly.Instance) => void,
    ): void => {
      const grow = imports.env.emscripten_resize_heap;
      imports.env.emscripten_resize_heap = (bytes): boolean => {
        const grown = bytes >>> 0 <= heap.maxBytes && grow(bytes);
        heap.ranOut ||= !grown;
        return grown;
      };
      const instance = new WebAssembly.Instance(module, imports);
      exports = instance.exports;
      ready(instance);
    };
    // What it prints would break the lines of our log.
    const quiet = (): void => undefined;
    await PDFiumModule({ instantiateWasm, print: quiet, printErr: quiet } as never);
    return new Pdfium(exports as Exports, heap);
  }

  get heapBytes(): number {
    return this.c.memory.buffer.byteLength;
  }

  /** Good until the next call, which may move the memory. */
  bytes(address: number, length: number): Buffer {
    return Buffer.from(this.c.memory.buffer, address >>> 0, length);
  }

  /** The numbers that a call has left in `scratch`. */
  floats(count: number): number[] {
    return [...new Float32Array(this.c.memory.buffer, this.scratch, count)];
  }

  integers(count: number): number[] {
    return [...new Uint32Array(this.c.memory.buffer, this.scratch, count)];
  }

  /** From a call that fills a buffer and gives the length with the closing zero. Longer text comes back empty. */
  text(encoding: "latin1" | "utf16le", fill: (address: number, room: number) => number): string {
    const length = fill(this.scratch, SCRATCH_BYTES);
    return length > SCRATCH_BYTES ? "" : this.bytes(this.scratch, length).toString(encoding).slice(0, -1);
  }

  /** A new struct of 32-bit fields. */
  struct(fields: number[]): number {
    const address = this.c.malloc(4 * fields.length);
    new Uint32Array(this.c.memory.buffer, address, fields.length).set(fields);
    return address;
  }

  pointerTo(parameters: number, callback: Callback): number {
    return pointerTo(callback, parameters, this.c.__indirect_function_table);
  }
}
