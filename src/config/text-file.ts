import { readFileSync, statSync } from "node:fs";
import { ConfigError, systemCodeOf } from "../errors.ts";

const REASONS: Record<string, string> = {
  ENOENT: "there is no such file",
  EACCES: "permission is denied",
  EISDIR: "it is a folder",
};

export function readSettingsFile(path: string): Buffer {
  try {
    return readFileSync(path);
  } catch (error) {
    const code = systemCodeOf(error) ?? "unknown error";
    throw new ConfigError(`${path}: cannot be read: ${REASONS[code] ?? code}`);
  }
}

export function isFolder(path: string): boolean {
  try {
    return statSync(path).isDirectory();
  } catch {
    return false;
  }
}

export function readTextFile(path: string): string {
  return decodeText(readSettingsFile(path), path);
}

/** Text as editors save it: UTF-8 or UTF-16, with or without a byte-order mark, with any line ending. */
export function decodeText(bytes: Uint8Array, path: string): string {
  const [first, second] = bytes;
  const littleEndian = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0);
  const bigEndian = (first === 0xfe && second === 0xff) || first === 0;
  const encoding = littleEndian ? "utf-16le" : bigEndian ? "utf-16be" : "utf-8";
  const text = new TextDecoder(encoding as "utf-8")
    .decode(bytes)
    .replace(/\r+\n?/g, "\n")
    .replaceAll("\ufeff", "");

  const unreadable = text.split("\n").findIndex((line) => line.includes("\ufffd") || line.includes("\0"));
  if (unreadable !== -1)
    throw new ConfigError(`${path}: line ${unreadable + 1} is not UTF-8 or UTF-16; save the file as UTF-8`);
  return text;
}
