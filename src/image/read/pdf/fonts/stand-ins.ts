import { readFileSync, statSync } from "node:fs";
import { quote } from "../../../../errors.ts";
import type { Pdfium } from "../pdfium.ts";
import type { AbsentFont } from "./letters.ts";
import { type FontFile, FontShelf } from "./shelf.ts";

const MOST_NAMED = 4;
/** pdfium asks for these by the names of the standard fonts that they resemble. */
const STANDARD_NAMES: [RegExp, string][] = [
  [/^arial(?!narrow|black|unicode|rounded)/, "helvetica"],
  [/^times(newroman|roman)?/, "times"],
  [/^courier(new|std)?/, "courier"],
];
const STYLE_WORDS = /bold|italic|oblique|regular|ps|mt/g;
const LEAST_BOLD_WEIGHT = 600;
const LONGEST_NAME = 128;

/** Answers pdfium when it asks for a font that a PDF does not hold. Given none, it uses its own, which are Latin only. */
export class StandIns {
  private readonly shelf = new FontShelf();
  /** By the name in the PDF. */
  private readonly chosen = new Map<string, FontFile>();
  /** A file's handle is its place here, from 1. */
  private readonly handedOut: string[] = [];

  constructor(private readonly pdfium: Pdfium) {
    const mapFont = pdfium.pointerTo(7, (_self, weight, _italic, _charset, _pitch, name) => this.find(name, weight));
    const getData = pdfium.pointerTo(5, (_self, font, table, to, room) => (table ? 0 : this.copy(font, to, room)));
    // pdfium keeps the fonts that it has loaded by this name.
    const getName = pdfium.pointerTo(4, (_self, font, to, room) => pdfium.bytes(to, room).write(`stand-in ${font}\0`));
    // FPDF_SYSFONTINFO: version, Release, EnumFonts, MapFont, GetFont, GetFontData, GetFaceName, GetFontCharset, DeleteFont.
    pdfium.c.FPDF_SetSystemFontInfo(pdfium.struct([1, 0, 0, mapFont, 0, getData, getName, 0, 0]));
  }

  /** So that a page's look owes nothing to the pages before it. */
  forget(): void {
    this.chosen.clear();
  }

  /** Says whether any font now has a stand-in, which takes effect when the page is next opened. */
  chooseFor(fonts: AbsentFont[]): boolean {
    for (const font of fonts) {
      const file = font.blank.size > 0 && this.shelf.standInFor(font);
      if (file) this.chosen.set(font.name, file);
    }
    return this.chosen.size > 0;
  }

  warningsAbout(fonts: AbsentFont[]): string[] {
    const names = fonts.filter((font) => this.lacksLetters(font)).map(({ name }) => quote(name));
    if (names.length === 0) return [];
    const more = names.splice(MOST_NAMED).length;
    const list = `${names.join(", ")}${more ? ` and ${more} more` : ""}`;
    return [`some text is missing or wrong, as the PDF does not embed its font and none here has its letters: ${list}`];
  }

  /** A stand-in may draw a box for a letter that it lacks, so an outline alone proves nothing. */
  private lacksLetters({ name, letters, blank, unmapped }: AbsentFont): boolean {
    const file = this.fileFor(name, /bold/i.test(name));
    return unmapped || blank.size > 0 || (file !== undefined && ![...letters].every(file.has));
  }

  private find(address: number, weight: number): number {
    const [name = ""] = this.pdfium.bytes(address, LONGEST_NAME).toString("latin1").split("\0");
    const file = this.fileFor(name, weight >= LEAST_BOLD_WEIGHT || /bold/i.test(name));
    if (!file) return 0;
    return this.handedOut.indexOf(file.path) + 1 || this.handedOut.push(file.path);
  }

  /** pdfium asks by family, with the style cut off or spelled its own way. */
  private fileFor(asked: string, isBold: boolean): FontFile | undefined {
    const family = familyOf(asked);
    const kin = [...this.chosen].filter(([name]) => familyOf(name) === family);
    const exact = kin.find(([name]) => name === asked && /bold/i.test(name) === isBold);
    return (exact ?? kin.find(([name]) => /bold/i.test(name) === isBold) ?? kin[0])?.[1];
  }

  /** It is asked first for the size alone. */
  private copy(handle: number, to: number, room: number): number {
    const path = this.handedOut[handle - 1] ?? "";
    if (to) return readFileSync(path).copy(this.pdfium.bytes(to, room));
    const { size } = statSync(path);
    // A font for Chinese is 20 MB, which should not make a plain page count as intricate.
    this.pdfium.heap.maxBytes += size;
    return size;
  }
}

function familyOf(name: string): string {
  const plain = name.toLowerCase().replace(/,.*|[ @_-]/g, "");
  return STANDARD_NAMES.find(([pattern]) => pattern.test(plain))?.[1] ?? plain.replace(STYLE_WORDS, "");
}
