/** Smaller buffers are not worth it, and may be slices of a pool. */
const WORTH_FREEING_BYTES = 64 * 1024;

/**
 * Gives a buffer's memory back now. The collector would wait until a hundred megabytes had piled up, and each new
 * buffer would meanwhile cost page faults. Native code must have finished with it.
 */
export function free({ buffer }: Uint8Array): void {
  if (buffer.byteLength >= WORTH_FREEING_BYTES) (buffer as ArrayBuffer).transfer(0);
}

/** The same memory, without a copy. */
export function bufferOf({ buffer, byteOffset, length }: Uint8Array): Buffer {
  return Buffer.from(buffer, byteOffset, length);
}

/** Frees a buffer once the work that reads it has ended. */
export function freeAfter<T>(input: Buffer, work: Promise<T>): Promise<T> {
  return work.finally(() => free(input));
}
