import type { Pdfium } from "./pdfium.ts";

export const OBJECT_TYPES = { text: 1, image: 3, form: 5 };

/** `zoom` is how much the groups around the object enlarge its area. */
export type Visit = (object: number, type: number, zoom: number) => void;

export function visitPage(pdfium: Pdfium, page: number, visit: Visit): void {
  const { c } = pdfium;
  const count = c.FPDFPage_CountObjects(page);
  for (let at = 0; at < count; at++) visitObject(pdfium, c.FPDFPage_GetObject(page, at), 1, visit);
}

/** Each annotation's objects are good only while its visitor runs. */
export function visitAnnotations(pdfium: Pdfium, page: number, visitorOf: (annotation: number) => Visit): void {
  const { c } = pdfium;
  const annotations = c.FPDFPage_GetAnnotCount(page);
  for (let index = 0; index < annotations; index++) {
    const annotation = c.FPDFPage_GetAnnot(page, index);
    const visit = visitorOf(annotation);
    const count = c.FPDFAnnot_GetObjectCount(annotation);
    for (let at = 0; at < count; at++) visitObject(pdfium, c.FPDFAnnot_GetObject(annotation, at), 1, visit);
    c.FPDFPage_CloseAnnot(annotation);
  }
}

/** The area that an object's matrix gives to a square of side 1, which is where a picture lies. */
export function areaOf(pdfium: Pdfium, object: number): number {
  pdfium.c.FPDFPageObj_GetMatrix(object, pdfium.scratch);
  const [a = 0, b = 0, c = 0, d = 0] = pdfium.floats(4);
  return Math.abs(a * d - b * c) || 0;
}

function visitObject(pdfium: Pdfium, object: number, zoom: number, visit: Visit): void {
  const { c } = pdfium;
  const type = c.FPDFPageObj_GetType(object);
  visit(object, type, zoom);
  if (type !== OBJECT_TYPES.form) return;
  const within = zoom * areaOf(pdfium, object);
  const count = c.FPDFFormObj_CountObjects(object);
  for (let at = 0; at < count; at++) visitObject(pdfium, c.FPDFFormObj_GetObject(object, at), within, visit);
}
