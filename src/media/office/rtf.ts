const START = "{\\rtf";
/** LibreOffice opens that field's file whatever its settings say. Renamed, it shows the picture that was saved with it. */
const LINKED_PICTURE = /(\\fldinst.{0,400}?)INCLUDEPICTURE/gis;

/** The file as LibreOffice is to read it. */
export function tidiedRtf(file: Buffer): Buffer {
  const text = file.toString("latin1", Math.max(file.indexOf(START), 0));
  return Buffer.from(text.replace(LINKED_PICTURE, "$1STOREDXPICTURE"), "latin1");
}
