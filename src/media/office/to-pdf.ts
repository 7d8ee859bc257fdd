import { readFile, rename, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { damagedFile } from "../../errors.ts";
import type { MediaType } from "../../spec/media-types.ts";
import { checkRoom } from "../process/disk.ts";
import type { Turn } from "../process/workshop.ts";
import type { MediaTools } from "../tools.ts";
import { csvRows } from "./csv.ts";
import { type Findings, incomplete, locked } from "./findings.ts";
import { examineOlder } from "./older.ts";
import { examinePackage } from "./package.ts";
import { tidiedRtf } from "./rtf.ts";
import { convert } from "./soffice.ts";
import { writeTable } from "./table.ts";

const BASE_BYTES = 150 * 1024 * 1024;
const BYTES_PER_BYTE = 2;

/** Writes the PDF of the office file at `from` to `to`. */
export async function officeToPdf(from: string, type: MediaType, to: string, tools: MediaTools): Promise<void> {
  const { workshop, limits, abandoned } = tools;
  const bytes = BASE_BYTES + BYTES_PER_BYTE * Bun.file(from).size;
  await workshop.take({ purpose: "document", bytes, abandoned }, async (turn) => {
    const input = `document.${type === "csv" ? "fods" : type}`;
    const { filter, mayBeLocked } = await prepare(await readFile(from), type, join(turn.folder, input), turn);
    // One page more than is allowed is enough for the PDF's reader to refuse it.
    const pdf = await convert(turn, { input, filter, mostPages: limits.maxPages + 1 });
    if (pdf) return rename(pdf, to);
    await checkRoom(turn.folder);
    throw mayBeLocked ? locked() : damagedFile("it is damaged, or is not the kind of document that it seems to be");
  });
}

/** Checks the file, and writes what LibreOffice is to read. */
async function prepare(file: Buffer, type: MediaType, input: string, { signal }: Turn): Promise<Findings> {
  if (type === "csv") {
    await writeTable(() => csvRows(file), input);
    return { filter: "OpenDocument Spreadsheet Flat XML" };
  }
  if (type === "rtf") {
    await writeFile(input, tidiedRtf(file));
    return { filter: "Rich Text Format" };
  }
  await writeFile(input, file);
  try {
    return file.toString("latin1", 0, 2) === "PK" ? await examinePackage(file, type, signal) : examineOlder(file);
  } catch (error) {
    throw error instanceof RangeError ? incomplete() : error;
  }
}
