import { expect } from "vitest";
import { tempFolder } from "../support/files.ts";
import { photoLike } from "../support/pictures.ts";
import { startProxy } from "../support/proxy.ts";

export const FULL = "public, max-age=31536000, no-transform";
export const SHORT = "public, max-age=600, no-transform";
export const photo = await photoLike().jpeg({ quality: 95 }).toBuffer();

export const stageOf = ({ headers }) => headers.get("x-image-proxy-stage");
export const etagOf = ({ headers }) => headers.get("etag");
export const lifeOf = ({ headers }) => headers.get("cache-control");
export const outcomes = (proxy, outcome) => proxy.metric("image_refinements_total", outcome && { outcome });
export const eventually = (read) => expect.poll(read, { timeout: 50_000 });

export function startRefining(settings = {}, options = {}) {
  const root = settings.ROOT_PATH ?? tempFolder({ "a.jpg": photo });
  return startProxy({ ENABLE_CACHE: true, REFINE: true, ...settings, ROOT_PATH: root }, options);
}

/** Asks until the answer is refined. */
export async function refined(proxy, path) {
  let response;
  await eventually(async () => {
    response = await proxy.get(path);
    return stageOf(response);
  }).toBe("refined");
  return response;
}
