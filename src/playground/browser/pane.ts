import { element } from "./elements.ts";

export interface Answer {
  body: Blob;
  headers: Headers;
  milliseconds: number;
}

export interface PaneRequest {
  url: string;
  accept: string;
  /** The same picture in a format that every browser shows. */
  standIn?: string | undefined;
}

export function readableSize(bytes: number): string {
  if (bytes < 1000) return `${bytes} B`;
  return bytes < 999_950 ? `${(bytes / 1000).toFixed(1)} kB` : `${(bytes / 1e6).toFixed(1)} MB`;
}

/** One side of the comparison. It shows the answer to the latest request only. */
export class Pane {
  private latest = new AbortController();
  private readonly image: HTMLImageElement;

  constructor(private readonly id: string) {
    this.image = element(`${id} img`);
  }

  /** Gives the answer, or nothing if it was an error or a later request has replaced it. */
  async load({ url, accept, standIn }: PaneRequest): Promise<Answer | undefined> {
    const { signal } = this.restart();
    element(this.id).ariaBusy = "true";
    try {
      const answer = await download(url, accept, signal);
      const format = answer.body.type.replace(/^\w+\/(x-)?|[+;].*/g, "").toUpperCase();
      const own = await decoded(answer.body);
      const shown = own ?? (standIn ? await decodedFrom(standIn, signal) : undefined);
      if (signal.aborted) {
        if (shown) URL.revokeObjectURL(shown.src);
        return undefined;
      }
      const facts = [own && `${own.naturalWidth}×${own.naturalHeight}`, format, readableSize(answer.body.size)];
      this.show(
        shown?.src ?? "",
        facts.filter(Boolean).join(" · "),
        shown ? "" : `This browser cannot show ${format}.`,
      );
      return answer;
    } catch (error) {
      if (!signal.aborted) this.tell((error as Error).message, true);
      return undefined;
    }
  }

  /** Shows words in place of a picture. */
  tell(message: string, failed = false): void {
    this.restart();
    this.show("", "", message, failed);
  }

  private restart(): AbortController {
    this.latest.abort();
    this.latest = new AbortController();
    return this.latest;
  }

  private show(source: string, facts: string, message: string, failed = false): void {
    URL.revokeObjectURL(this.image.src);
    if (source) this.image.src = source;
    element(`${this.id} .frame`).hidden = !source;
    element(`${this.id} .facts`).textContent = facts;
    element(`${this.id} .message`).textContent = message;
    element(`${this.id} .message`).classList.toggle("failed", failed);
    element(this.id).ariaBusy = "false";
  }
}

/** Passes the browser's cache by, so that the time and the cache status are the server's. */
async function download(url: string, accept: string, signal: AbortSignal): Promise<Answer> {
  const started = performance.now();
  const response = await fetch(url, { headers: { Accept: accept }, cache: "no-store", signal }).catch(() => {
    throw new Error("The server cannot be reached.");
  });
  const { ok, status, statusText, headers } = response;
  if (ok) return { body: await response.blob(), headers, milliseconds: performance.now() - started };
  // Something in front of the server may answer with a whole page.
  throw new Error(`${status}: ${headers.has("X-Image-Proxy-Error") ? (await response.text()).trim() : statusText}`);
}

async function decoded(file: Blob): Promise<HTMLImageElement | undefined> {
  const image = new Image();
  image.src = URL.createObjectURL(file);
  try {
    await image.decode();
    return image;
  } catch {
    URL.revokeObjectURL(image.src);
    return undefined;
  }
}

function decodedFrom(url: string, signal: AbortSignal): Promise<HTMLImageElement | undefined> {
  return download(url, "image/webp", signal).then(
    ({ body }) => decoded(body),
    () => undefined,
  );
}
