import type { OpenPage } from "../document.ts";
import { OBJECT_TYPES, visitAnnotations, visitPage } from "../objects.ts";
import type { Pdfium } from "../pdfium.ts";

/** A font that the PDF names but does not hold, with what the page shows in it. */
export interface AbsentFont {
  name: string;
  letters: Set<number>;
  /** Those for which the font that stands in has no outline. */
  blank: Set<number>;
  /** Some of its codes stand for no known letter, so no other font can show them. */
  unmapped: boolean;
}

/** As in the text that is laid over a scan, to make it searchable. */
const INVISIBLE = 3;
/** pdfium has both, and their codes are their own. */
const BUILT_IN_SYMBOLS = /^(Symbol|ZapfDingbats)/;
const OTHER_SYMBOLS = /^(Wing|Web)dings/i;
const LAST_OF_LATIN_1 = 0xff;
const INKLESS = /[\p{Z}\p{Cc}\p{Cf}\p{Variation_Selector}]/u;

export function absentFontsOf(pdfium: Pdfium, open: OpenPage): AbsentFont[] {
  const { c } = pdfium;
  const fonts = new Map<string, AbsentFont>();
  const note = (object: number, letter: number, unmapped: boolean): void => {
    const handle = absentFontOf(pdfium, object);
    if (!handle) return;
    const name = pdfium.text("latin1", (address, room) => c.FPDFFont_GetBaseFontName(handle, address, room));
    if (BUILT_IN_SYMBOLS.test(name)) return;
    const font = fonts.get(name) ?? { name, letters: new Set(), blank: new Set(), unmapped: OTHER_SYMBOLS.test(name) };
    fonts.set(name, font);
    font.unmapped ||= unmapped;
    if (unmapped || font.letters.has(letter) || letter > 0x10ffff || INKLESS.test(String.fromCodePoint(letter))) return;
    font.letters.add(letter);
    if (letter > LAST_OF_LATIN_1 && !c.FPDFFont_GetGlyphPath(handle, letter, 1)) font.blank.add(letter);
  };

  // Laying out the text takes time, and most PDFs hold all their fonts.
  let lacksAny = false;
  visitPage(pdfium, open.page, (object, type) => {
    lacksAny ||= type === OBJECT_TYPES.text && absentFontOf(pdfium, object) !== undefined;
  });
  if (lacksAny) {
    const text = c.FPDFText_LoadPage(open.page);
    const count = c.FPDFText_CountChars(text);
    for (let at = 0; at < count; at++) {
      const unmapped = c.FPDFText_HasUnicodeMapError(text, at) === 1;
      note(c.FPDFText_GetTextObject(text, at), c.FPDFText_GetUnicode(text, at) >>> 0, unmapped);
    }
    c.FPDFText_ClosePage(text);
  }

  // pdfium gives no text of an annotation's appearance, so its value stands for that.
  visitAnnotations(pdfium, open.page, (annotation) => (object, type) => {
    if (type !== OBJECT_TYPES.text) return;
    for (const letter of new Set(wordsOf(pdfium, open, annotation))) note(object, letter.codePointAt(0) ?? 0, false);
  });
  return [...fonts.values()];
}

function absentFontOf(pdfium: Pdfium, object: number): number | undefined {
  const { c, scratch } = pdfium;
  const font = c.FPDFTextObj_GetFont(object);
  if (!font || c.FPDFFont_GetIsEmbedded(font) || c.FPDFTextObj_GetTextRenderMode(object) === INVISIBLE)
    return undefined;
  // A Type 3 font is drawn by the PDF itself, so nothing stands in for it.
  return c.FPDFFont_GetFontData(font, 0, 0, scratch) && pdfium.integers(1)[0] ? font : undefined;
}

function wordsOf(pdfium: Pdfium, { form }: OpenPage, annotation: number): string {
  const { c } = pdfium;
  const value = pdfium.text("utf16le", (to, room) => c.FPDFAnnot_GetFormFieldValue(form, annotation, to, room));
  if (value) return value;
  return pdfium.text("utf16le", (to, room) => {
    // The key is read before the answer is written over it.
    pdfium.bytes(to, room).write("Contents\0");
    return c.FPDFAnnot_GetStringValue(annotation, to, to, room);
  });
}
