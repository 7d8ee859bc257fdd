/** 128 bits of SHA-256, in hex. Each part's length goes in too, so parts cannot run together. */
export function digest(...parts: (string | Uint8Array)[]): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const part of parts) hasher.update(`${part.length}:`).update(part);
  return hasher.digest("hex").slice(0, 32);
}

/** Names an inline script or style in a Content-Security-Policy. */
export function hashSource(text: string): string {
  return `'sha256-${Bun.CryptoHasher.hash("sha256", text, "base64")}'`;
}
