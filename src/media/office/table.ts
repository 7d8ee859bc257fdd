// Rows as a flat OpenDocument sheet. LibreOffice's own CSV reader runs formulas, rewrites numbers, and cuts a table at
// the width of a letter.
import { open } from "node:fs/promises";
import { setImmediate } from "node:timers/promises";
import { ProxyError } from "../../errors.ts";
import { clamp } from "../../spec/shapes.ts";

/** Lengths are in points. */
const A4 = { short: 595, long: 842 };
const MARGIN = 28;
const LETTER = 6.4;
const PADDING = 8;
const WIDEST_PAGE = 4 * A4.long;
const [FEWEST_LETTERS, MOST_LETTERS] = [3, 60];
/** A row cannot be higher than a page. */
const LONGEST_CELL = 2000;
const MOST_CELLS = 1_000_000;
const CELLS_AT_A_TIME = 10_000;
const NUMBER = /^[-+(]?[$€£]?\d[\d.,]*[%)]?$/;
const NAMESPACES = Object.entries({
  office: "office",
  style: "style",
  table: "table",
  text: "text",
  fo: "xsl-fo-compatible",
}).map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`);

/** `rows` is called twice. Every cell is text, and the page grows with the table's width. */
export async function writeTable(rows: () => Iterable<string[]>, to: string): Promise<void> {
  const widths = await columnWidths(rows());
  const file = await open(to, "w");
  try {
    let text = opening(widths);
    for await (const batch of inBatches(rows())) {
      await file.writeFile(text + batch.map(rowOf).join(""));
      text = "";
    }
    await file.writeFile(`${text}</table:table></office:spreadsheet></office:body></office:document>`);
  } finally {
    await file.close();
  }
}

/** Other requests are served between batches. */
async function* inBatches(rows: Iterable<string[]>): AsyncGenerator<string[][]> {
  let batch: string[][] = [];
  let cells = 0;
  for (const row of rows) {
    batch.push(row);
    const before = cells;
    cells += row.length;
    if (cells > MOST_CELLS) throw new ProxyError("too_large", `The table has more than ${MOST_CELLS} cells`);
    if (Math.floor(cells / CELLS_AT_A_TIME) === Math.floor(before / CELLS_AT_A_TIME)) continue;
    yield batch;
    batch = [];
    await setImmediate();
  }
  yield batch;
}

async function columnWidths(rows: Iterable<string[]>): Promise<number[]> {
  const letters: number[] = [];
  for await (const batch of inBatches(rows)) {
    for (const [column, cell] of batch.flatMap((row) => [...row.entries()])) {
      letters[column] = Math.max(letters[column] ?? FEWEST_LETTERS, Bun.stringWidth(cell.slice(0, MOST_LETTERS)));
    }
  }
  return letters.map((count) => Math.ceil(Math.min(count, MOST_LETTERS) * LETTER + PADDING));
}

function opening(widths: number[]): string {
  const needed = widths.reduce((sum, width) => sum + width, 2 * MARGIN + PADDING);
  const width = needed <= A4.short ? A4.short : clamp(needed, A4.long, WIDEST_PAGE);
  const height = width === A4.short ? A4.long : Math.round((width * A4.short) / A4.long);
  const columnStyle = (points: number): string =>
    `<style:style style:name="w${points}" style:family="table-column"><style:table-column-properties style:column-width="${points}pt"/></style:style>`;
  const cellStyle = (side: string): string =>
    `<style:style style:name="${side}" style:family="table-cell"><style:table-cell-properties fo:wrap-option="wrap" style:vertical-align="top" fo:padding="2pt" style:text-align-source="fix"/><style:paragraph-properties fo:text-align="${side}"/></style:style>`;
  return `<?xml version="1.0" encoding="UTF-8"?>
<office:document ${NAMESPACES.join(" ")} office:version="1.2" office:mimetype="application/vnd.oasis.opendocument.spreadsheet">
<office:automatic-styles>${[...new Set(widths)].map(columnStyle).join("")}${cellStyle("start")}${cellStyle("end")}
<style:page-layout style:name="page"><style:page-layout-properties fo:page-width="${width}pt" fo:page-height="${height}pt" fo:margin="${MARGIN}pt" style:print="grid" style:print-page-order="ltr"/></style:page-layout>
</office:automatic-styles>
<office:master-styles><style:master-page style:name="Default" style:page-layout-name="page"><style:header style:display="false"/><style:footer style:display="false"/></style:master-page></office:master-styles>
<office:body><office:spreadsheet><table:table table:name="Table">
${widths.map((points) => `<table:table-column table:style-name="w${points}" table:default-cell-style-name="start"/>`).join("")}`;
}

function rowOf(cells: string[]): string {
  return `<table:table-row>${cells.map(cellOf).join("")}</table:table-row>`;
}

function cellOf(text: string): string {
  const shown = text.length > LONGEST_CELL ? `${text.slice(0, LONGEST_CELL)}…` : text;
  const lines = shown
    .split(/\r\n?|\n/)
    .map((line) => `<text:p>${Bun.escapeHTML(line.replace(/[\p{Cc}\p{Cs}\ufffe\uffff]/gu, " "))}</text:p>`);
  const style = NUMBER.test(shown) ? ' table:style-name="end"' : "";
  return `<table:table-cell${style} office:value-type="string">${lines.join("")}</table:table-cell>`;
}
