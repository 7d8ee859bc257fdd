export type Callback = (...args: number[]) => number;

const PREAMBLE = Buffer.from("\0asm\x01\0\0\0");
const I32 = 0x7f;
const SECTIONS = { type: 1, import: 2, table: 4, export: 7 };
/** The name "f". */
const NAME = [1, 0x66];

/**
 * Gives C a pointer to a function of 32-bit integers. A wasm table takes only wasm functions, and this build of pdfium
 * lacks Emscripten's `addFunction`, so the function goes through a module that only imports it and exports it again.
 */
export function pointerTo(callback: Callback, parameters: number, table: WebAssembly.Table): number {
  const section = (id: number, entry: number[]): number[] => [id, entry.length + 1, 1, ...entry];
  const bytes = Uint8Array.from([
    ...PREAMBLE,
    ...section(SECTIONS.type, [0x60, parameters, ...Array<number>(parameters).fill(I32), 1, I32]),
    ...section(SECTIONS.import, [...NAME, ...NAME, 0, 0]),
    ...section(SECTIONS.export, [...NAME, 0, 0]),
  ]);
  const { exports } = new WebAssembly.Instance(new WebAssembly.Module(bytes), { f: { f: callback } });
  const pointer = table.grow(1);
  table.set(pointer, exports.f);
  return pointer;
}

/** The module's table of functions is declared to be full, so this raises its maximum, in place. */
export function withRoomForCallbacks(wasm: Uint8Array<ArrayBuffer>): Uint8Array<ArrayBuffer> {
  let at = PREAMBLE.length;
  while (at < wasm.length) {
    const id = wasm[at++];
    let length = 0;
    for (let shift = 0, more = true; more; shift += 7) {
      const byte = wasm[at++] ?? 0;
      length |= (byte & 0x7f) << shift;
      more = byte > 0x7f;
    }
    at += length;
    // The section ends with the maximum's highest seven bits.
    if (id === SECTIONS.table) return wasm.fill(0x7f, at - 1, at);
  }
  throw new Error("pdfium has no table of functions");
}
