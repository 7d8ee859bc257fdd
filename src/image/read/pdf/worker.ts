import { damagedFile, ProxyError } from "../../../errors.ts";
import { serveTasks } from "../../worker-pool.ts";
import { MOST_HEAP_KEPT } from "./cost.ts";
import { Desk } from "./desk.ts";
import type { PdfReply, PdfTask } from "./messages.ts";
import { Pdfium } from "./pdfium.ts";

serveTasks<PdfTask>(() => {
  const loading = Pdfium.load().then((pdfium) => ({ pdfium, desk: new Desk(pdfium) }));
  return async (task): Promise<PdfReply> => {
    const { pdfium, desk } = await loading;
    try {
      const reply = desk.perform(task);
      return { ...reply, spent: isSpent(pdfium), heapBytes: pdfium.heapBytes };
    } catch (error) {
      // A thrown error would lose its code. Any other than ours is pdfium's, which stopped halfway.
      const isOurs = error instanceof ProxyError;
      const { code, message } = isOurs ? error : damagedFile("the PDF is too damaged or too deeply nested to draw");
      return { refusal: { code, message }, spent: !isOurs || isSpent(pdfium) };
    }
  };
});

function isSpent({ heap, heapBytes }: Pdfium): boolean {
  return heap.ranOut || heapBytes > MOST_HEAP_KEPT;
}
