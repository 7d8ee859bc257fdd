/** Bodies are Blobs because responses share a Blob's memory, where each would copy a Buffer. */
export function blobOf(bytes: Uint8Array): Blob {
  return new Blob([bytes as Uint8Array<ArrayBuffer>]);
}
