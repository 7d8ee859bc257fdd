/** LibreOffice's names for its readers, each with the application that it belongs to. */
export const APPLICATIONS = {
  "MS Word 2007 XML": "writer",
  "MS Word 97": "writer",
  "MS Word 95": "writer",
  "MS WinWord 6.0": "writer",
  "Rich Text Format": "writer",
  writer8: "writer",
  "Calc MS Excel 2007 XML": "calc",
  "MS Excel 97": "calc",
  "MS Excel 95": "calc",
  "OpenDocument Spreadsheet Flat XML": "calc",
  calc8: "calc",
  "Impress MS PowerPoint 2007 XML": "impress",
  "MS PowerPoint 97": "impress",
  impress8: "impress",
} as const;

export type Filter = keyof typeof APPLICATIONS;
