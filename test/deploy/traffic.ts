import { expect } from "vitest";
import { tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { photoLike } from "../support/pictures.ts";
import { request, startProxy } from "../support/proxy.ts";

/** A caching proxy with local images, and a fallback origin that has one more image and one fault. */
export async function startSite(settings = {}) {
  const photo = await photoLike(300, 200).jpeg().toBuffer();
  const origin = startOrigin({ "remote.jpg": photo, "failing.jpg": () => new Response("", { status: 500 }) });
  const root = tempFolder({
    "photo.jpg": photo,
    "damaged.jpg": photo.subarray(0, 100),
    "icon.svg": '<svg xmlns="http://www.w3.org/2000/svg" width="8" height="8"/>',
  });
  const proxy = await startProxy({
    ROOT_PATH: root,
    FALLBACK_IMAGE_URL: `${origin.url}/`,
    ENABLE_CACHE: true,
    ...settings,
  });
  return { proxy, origin, photo };
}

/** In order: a target, its HTTP status, and the format, status and path that it is counted under. */
export const TRAFFIC = [
  ["/photo.jpg", 200, "jpeg", "ok", "pass_through"],
  ["/photo.jpg?size=100&format=webp", 200, "webp", "ok", "transform"],
  ["/photo.jpg?size=100&format=webp", 200, "webp", "ok", "cache_hit"],
  ["/photo.jpg?size=100&format=webp", 200, "webp", "ok", "cache_hit"],
  ["/icon.svg?size=4", 200, "svg", "ok", "non_processable"],
  ["/remote.jpg", 200, "jpeg", "ok", "fallback"],
  ["/remote.jpg?size=50", 200, "jpeg", "ok", "fallback_transform"],
  ["/missing.png", 404, "png", "not_found", "not_found"],
  ["/failing.jpg", 502, "jpeg", "bad_gateway", "fallback"],
  ["/damaged.jpg?size=50", 422, "jpeg", "unprocessable", "transform"],
  ["/photo.jpg?w=wide", 400, "unknown", "bad_request", "rejected"],
];

/** A new `version` makes the renders happen again. */
export async function sendTraffic(proxy, version) {
  const responses = [];
  for (const [target, status] of TRAFFIC) {
    const response = await proxy.get(version && target.includes("?") ? `${target}&v=${version}` : target);
    expect(response.status, target).toBe(status);
    responses.push(response);
  }
  return responses;
}

/** One scrape. `select` gives the samples of a name that have some labels, and `sum` adds them up. */
export async function scrape(proxy) {
  const { text } = await request(`${proxy.admin ?? proxy.url}/metrics`);
  const samples = [...text.matchAll(/^(\w+)(?:\{(.*)\})? (\S+)$/gm)].map(([, name, labels = "", value]) => ({
    name,
    labels: Object.fromEntries([...labels.matchAll(/(\w+)="(.*?)"/g)].map((pair) => pair.slice(1))),
    value: Number(value),
  }));
  const types = Object.fromEntries([...text.matchAll(/^# TYPE (\w+) (\w+)$/gm)].map((pair) => pair.slice(1)));
  const select = (wanted, some = {}) =>
    samples.filter(
      ({ name, labels }) => name === wanted && Object.keys(some).every((key) => labels[key] === some[key]),
    );
  const sum = (name, some) => select(name, some).reduce((total, { value }) => total + value, 0);
  return { text, samples, types, select, sum };
}
