import { type ClientSettings, type ImageClient } from "./client.js";
export type { ClientSettings, ImageClient, ImgOptions, PictureOptions, SrcsetOptions } from "./client.js";
export { type ImgAttributes, type Picture, type SourceAttributes, toHtml, toJsx } from "./markup.js";
export type { ImageOptions } from "./target.js";
export declare function createClient(settings: ClientSettings): ImageClient;
