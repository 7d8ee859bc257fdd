// `image-proxy/client`. It takes only types from the server's table of options, so it runs anywhere.
import { buildClient, type ClientSettings, type ImageClient } from "./client.ts";

export type { ClientSettings, ImageClient, ImgOptions, PictureOptions, SrcsetOptions } from "./client.ts";
export { type ImgAttributes, type Picture, type SourceAttributes, toHtml, toJsx } from "./markup.ts";
export type { ImageOptions } from "./target.ts";

export function createClient(settings: ClientSettings): ImageClient {
  return buildClient(settings, (url) => url);
}
