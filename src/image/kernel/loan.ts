import { type Pointer, ptr, toArrayBuffer } from "bun:ffi";

/** Bytes that a Worker reads where they lie. A message would copy them, which costs more than a thumbnail's resize. */
export interface Loan {
  address: Pointer;
  length: number;
}

/**
 * The Worker must have finished with the bytes, or have ended, before `work` settles. As with libvips, nothing may free
 * them until then.
 */
export function lend<T>(bytes: Uint8Array, work: (loan: Loan) => Promise<T>): Promise<T> {
  // The collector may move a small array, but not once its buffer has been asked for.
  const { buffer, length } = bytes;
  return work({ address: ptr(bytes), length }).finally(() => {
    // This use also keeps the bytes from being collected meanwhile.
    if (buffer.byteLength < length) throw new Error("bytes were freed while a Worker read them");
  });
}

export function borrowed({ address, length }: Loan): Uint8Array {
  return new Uint8Array(toArrayBuffer(address, 0, length));
}
