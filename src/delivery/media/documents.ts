import { checkBytes } from "../../image/limits.ts";
import { pdfReader } from "../../image/read/pdf/reader.ts";
import type { Reader } from "../../image/read/reader.ts";
import { officeToPdf } from "../../media/office/to-pdf.ts";
import type { Delivery } from "../delivery.ts";
import type { Answer } from "../job.ts";
import { type Asked, onBehalfOf } from "./asked.ts";
import type { Workbench } from "./workbench.ts";

/** Pages of PDFs and office files. They are drawn as any picture is, in the render queue. */
export class Documents {
  private readonly reader: Reader;

  constructor(
    private readonly delivery: Delivery,
    private readonly bench: Workbench,
    private readonly maxBytes: number,
  ) {
    this.reader = pdfReader(bench.limits.maxPages);
  }

  answer(asked: Asked): Promise<Answer> {
    const { job, file, generation, client } = asked;
    checkBytes(file.size, this.maxBytes, "document");
    return this.delivery.derived(job, file, generation, client, async (abandoned) => {
      const pdf = await this.pdfOf(asked, abandoned);
      const { size } = Bun.file(pdf);
      checkBytes(size, this.maxBytes, "document's PDF");
      const read = async (): Promise<Buffer> =>
        Buffer.from(await Bun.file(pdf).arrayBuffer().finally(file.checkUnchanged));
      const metadata = { format: file.type, size: file.size };
      return { type: "png", size, read, shared: false, reader: this.reader, metadata };
    });
  }

  /** An office file's is made once, for all its pages and sizes. */
  private async pdfOf({ job, file, generation }: Asked, abandoned: AbortSignal): Promise<string> {
    if (file.type === "pdf") return file.wholeFile(onBehalfOf(abandoned));
    const make = async (to: string, left: AbortSignal): Promise<void> =>
      officeToPdf(await file.wholeFile(onBehalfOf(left)), file.type, to, this.bench.toolsFor(left));
    // It ends just past the limit on pages.
    const name = `pdf ${this.bench.limits.maxPages} ${job.revision}`;
    const task = { file, generation, name, type: "pdf", make } as const;
    return (await this.bench.outputs.get(task, onBehalfOf(abandoned))).file;
  }
}
