import { isUtf8 } from "node:buffer";
import { ProxyError } from "../../errors.ts";

/** A later one wins a tie: numbers hold commas, and lists within a cell hold bars. */
const SEPARATORS = ["|", ",", ";", "\t"];
const MOST_COLUMNS = 1024;
const SAMPLE_ROWS = 50;
const SAMPLE_LETTERS = 64 * 1024;

/** The rows of a CSV file, in whichever encoding and with whichever separator it was saved. */
export function csvRows(file: Buffer): IteratorObject<string[]> {
  const text = new TextDecoder(encodingOf(file)).decode(file);
  // Excel's way to state it.
  const [line, stated] = /^"?sep=([,;\t|])"?\r?\n/i.exec(text) ?? [""];
  return rowsOf(text.slice(line.length), stated ?? separatorOf(text.slice(0, SAMPLE_LETTERS)));
}

function encodingOf(file: Buffer): Bun.Encoding {
  const head = file.toString("latin1", 0, 8);
  if (/^(\xff\xfe|([^\0]\0){4})/.test(head)) return "utf-16le";
  if (/^(\xfe\xff|(\0[^\0]){4})/.test(head)) return "utf-16be";
  return isUtf8(file) || head.startsWith("\xef\xbb\xbf") ? "utf-8" : "windows-1252";
}

/** The one that splits the most rows into as many cells as each other. */
function separatorOf(sample: string): string {
  const scoreOf = (separator: string): number => {
    const split = rowsOf(sample, separator)
      .take(SAMPLE_ROWS)
      .filter(({ length }) => length > 1);
    return Math.max(0, ...[...Map.groupBy(split, ({ length }) => length).values()].map(({ length }) => length));
  };
  return SEPARATORS.reduce((best, next) => (scoreOf(next) >= Math.max(scoreOf(best), 1) ? next : best), ",");
}

function* rowsOf(text: string, separator: string): Generator<string[]> {
  const cellEnd = new RegExp(`[${separator}\\n]|\\r\\n?|$`, "g");
  let row: string[] = [];
  for (let at = 0; at < text.length || row.length > 0; ) {
    const closing = text[at] === '"' ? closingQuote(text, at) : -1;
    const quoted = closing < 0 ? "" : text.slice(at + 1, closing).replaceAll('""', '"');
    const plainFrom = Math.max(at, closing + 1);
    cellEnd.lastIndex = plainFrom;
    const { 0: end, index } = cellEnd.exec(text) as RegExpExecArray;
    row.push(quoted + text.slice(plainFrom, index));
    if (row.length > MOST_COLUMNS) throw new ProxyError("too_large", `The table has more than ${MOST_COLUMNS} columns`);
    at = index + end.length;
    if (end === separator) continue;
    yield row;
    row = [];
  }
}

function closingQuote(text: string, opening: number): number {
  let at = text.indexOf('"', opening + 1);
  while (at >= 0 && text[at + 1] === '"') at = text.indexOf('"', at + 2);
  return at;
}
