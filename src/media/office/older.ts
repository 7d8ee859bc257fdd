// DOC, XLS and PPT, and newer files with a password: all are compound files.
import { damagedFile } from "../../errors.ts";
import { compoundStreams } from "./compound.ts";
import type { Filter } from "./filters.ts";
import { type Findings, locked } from "./findings.ts";

const WORD_ENCRYPTED = 0x0100;
const [FIRST_WORD_95, FIRST_WORD_97] = [104, 106];
const EXCEL_PASSWORD_RECORD = 0x2f;
const POWERPOINT_ENCRYPTED = 0xf3d1c4df;
/** Beside the main stream, these hold a document's formatting and pictures. */
const OTHER_STREAMS = ["0table", "1table", "data", "pictures"];

export function examineOlder(file: Buffer): Findings {
  const streams = compoundStreams(file);
  const read = (name: string): Buffer | undefined => streams.get(name)?.();
  if (streams.has("encryptedpackage")) throw locked();
  // LibreOffice would draw the part that is there.
  for (const name of OTHER_STREAMS) read(name);

  const text = read("worddocument");
  if (text) return { filter: wordFilter(text) };
  const book = read("workbook") ?? read("book");
  if (book) {
    const filter = streams.has("workbook") ? "MS Excel 97" : "MS Excel 95";
    return { filter, mayBeLocked: hasPasswordRecord(book) };
  }
  if (!read("powerpoint document")) throw damagedFile("it holds no document");
  const isEncrypted =
    streams.has("encryptedsummary") || read("current user")?.readUInt32LE(12) === POWERPOINT_ENCRYPTED;
  if (isEncrypted) throw locked();
  return { filter: "MS PowerPoint 97" };
}

function wordFilter(text: Buffer): Filter {
  if (text.readUInt16LE(10) & WORD_ENCRYPTED) throw locked();
  const version = text.readUInt16LE(2);
  return version >= FIRST_WORD_97 ? "MS Word 97" : version >= FIRST_WORD_95 ? "MS Word 95" : "MS WinWord 6.0";
}

/** It is the second record, or the third. */
function hasPasswordRecord(book: Buffer): boolean {
  const after = (record: number): number => record + 4 + book.readUInt16LE(record + 2);
  return [after(0), after(after(0))].some((record) => book.readUInt16LE(record) === EXCEL_PASSWORD_RECORD);
}
