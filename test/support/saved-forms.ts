const utf16 = (text) => Buffer.from(text, "utf16le");

/** The ways in which editors and shells save one text. */
export const SAVED_FORMS = Object.entries({
  "UTF-8 with a BOM": (text) => `\ufeff${text}`,
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "UTF-16 with a BOM and CRLF": (text) => utf16(`\ufeff${text.replaceAll("\n", "\r\n")}`),
  "UTF-16 with no BOM": utf16,
  "big-endian UTF-16": (text) => utf16(`\ufeff${text}`).swap16(),
  "indented lines with spaces at their ends": (text) => text.replace(/^.+$/gm, "\t$&  "),
  "no last newline": (text) => text.trimEnd(),
});
