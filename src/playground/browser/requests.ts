import { createClient, type ImageClient, type ImageOptions, toHtml } from "../../client/index.ts";
import { isRemote } from "../../client/target.ts";
import type { Setup } from "../setup.ts";
import type { PaneRequest } from "./pane.ts";

/** What to ask the server for, and the markup that asks for the same. */
export interface Comparison {
  original?: PaneRequest;
  result: PaneRequest;
  markup: string;
}

/** What browsers send for an `<img>`. */
const ACCEPT = "image/avif,image/webp,*/*";
const PREVIEW: ImageOptions = { size: 1200, format: "auto" };

/** Turns what was typed and chosen into URLs on the server that sent the page. */
export class Requests {
  private readonly images: ImageClient;

  constructor(private readonly setup: Setup) {
    const folder = new URL(".", location.href).href;
    const prefix = setup.stripPath && `${encodeURI(setup.stripPath)}/`;
    this.images = createClient({ baseUrl: folder.endsWith(`/${prefix}`) ? folder : folder + prefix });
  }

  /** A URL of this server's that has its query already, such as a signed one, is sent as it is. */
  finishedUrl(text: string): string | undefined {
    if (this.setup.samples.includes(text)) return undefined;
    if (text.startsWith(`${location.origin}/`)) return text;
    return text.includes("?") && !isRemote(text) ? `${location.origin}/${text.replace(/^\/+/, "")}` : undefined;
  }

  thumbnail(path: string): string {
    return this.images.url(path, this.setup.presetsOnly ? {} : { size: 160, format: "auto", anim: false });
  }

  comparison(text: string, options: ImageOptions): Comparison {
    const { images, setup } = this;
    const finished = this.finishedUrl(text);
    if (finished) return { result: { url: finished, accept: ACCEPT }, markup: toHtml({ src: finished, alt: "" }) };

    const formats = modernFormatsFor(text).filter((format) => setup.formats.includes(format));
    const modern = options.format === "auto" || formats.some((format) => format === options.format);
    // A card has one size, so densities would only repeat it.
    const shape = options.type ? { width: undefined, height: undefined } : {};
    const picture = images.picture(text, {
      ...options,
      ...shape,
      ...(modern && { format: undefined }),
      formats,
      alt: "",
    });
    return {
      original: { url: images.url(text), accept: "*/*", standIn: images.url(text, PREVIEW) },
      result: { url: images.url(text, options), accept: ACCEPT },
      markup: toHtml(setup.presetsOnly ? picture.img : picture),
    };
  }
}

/** A vector is best left as it is, and AVIF would stop an animation. */
function modernFormatsFor(path: string): ("avif" | "webp")[] {
  if (/\.svg$/i.test(path)) return [];
  return /\.gif$/i.test(path) ? ["webp"] : ["avif", "webp"];
}
