// Office Open XML and OpenDocument files, which are ZIP archives.
import { damagedFile, ProxyError } from "../../errors.ts";
import type { MediaType } from "../../spec/media-types.ts";
import type { Filter } from "./filters.ts";
import { type Findings, incomplete, locked } from "./findings.ts";
import { unpacked, type ZipEntry, zipEntries } from "./zip.ts";

const MB = 1024 * 1024;
const MOST_PARTS = 20_000;
const MOST_UNPACKED = 1024 * MB;
/** Real sheets shrink some 20 times. A small file may shrink more, as a plain bitmap does. */
const MOST_SHRINKING = 100;
const ALWAYS_ALLOWED = 64 * MB;
const MANIFEST = "META-INF/manifest.xml";

/** Where one of these is not XML to its end, LibreOffice draws a blank page. */
const PAGE_PARTS = /^(word\/document|xl\/worksheets\/sheet\d+|ppt\/slides\/slide\d+)\.xml$/i;
const ROOT_END = /<\/(\w+:)?(document|worksheet|sld)\s*>/;
const TAIL_BYTES = 4096;

const OPEN_XML_FILTERS: Record<string, Filter> = {
  "word/": "MS Word 2007 XML",
  "xl/": "Calc MS Excel 2007 XML",
  "ppt/": "Impress MS PowerPoint 2007 XML",
};
const OPEN_DOCUMENT_FILTERS: Record<string, Filter> = { odt: "writer8", ods: "calc8", odp: "impress8" };

export async function examinePackage(file: Buffer, type: MediaType, signal: AbortSignal): Promise<Findings> {
  const entries = zipEntries(file);
  if (entries.length > MOST_PARTS) {
    throw new ProxyError("too_large", `The document has ${entries.length} parts; the limit is ${MOST_PARTS}`);
  }
  const unpackedBytes = entries.reduce((sum, { size }) => sum + size, 0);
  const limit = Math.min(Math.max(MOST_SHRINKING * file.length, ALWAYS_ALLOWED), MOST_UNPACKED);
  if (unpackedBytes > limit) {
    throw new ProxyError("too_large", `The document unpacks to ${unpackedBytes} bytes; the limit is ${limit}`);
  }
  const filter = OPEN_DOCUMENT_FILTERS[type] ?? openXmlFilter(entries);
  if (!filter) throw damagedFile("it holds no document");
  await checkParts(entries, signal);
  return { filter };
}

function openXmlFilter(entries: ZipEntry[]): Filter | undefined {
  const has = (folder: string): boolean => entries.some(({ name }) => name.toLowerCase().startsWith(folder));
  return Object.entries(OPEN_XML_FILTERS).find(([folder]) => has(folder))?.[1];
}

/** The stated sizes may be lies, and LibreOffice draws as much of a damaged part as it can read. */
async function checkParts(entries: ZipEntry[], signal: AbortSignal): Promise<void> {
  for (const entry of entries) {
    let tail = "";
    for await (const piece of unpacked(entry)) {
      tail = (tail + piece.toString("latin1", Math.max(piece.length - TAIL_BYTES, 0))).slice(-TAIL_BYTES);
      signal.throwIfAborted();
      if (entry.name === MANIFEST && piece.includes(":encryption-data")) throw locked();
    }
    // Without its zeros, UTF-16 reads as ASCII.
    if (PAGE_PARTS.test(entry.name) && !ROOT_END.test(tail.replaceAll("\0", ""))) throw incomplete();
  }
}
