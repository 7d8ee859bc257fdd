// Looks at the product from outside. A record's keys say what to ask, and its values are what a release answered.
import { cpSync, existsSync, readdirSync, readFileSync, utimesSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import sharp from "sharp";
import { tempFolder } from "../support/files.ts";
import { startOrigin } from "../support/origin.ts";
import { runCommand, startProxy } from "../support/proxy.ts";

const MODIFIED = new Date("2026-06-01T12:00:00Z");
const HEADERS = ["content-type", "cache-control", "vary", "etag", "content-disposition", "x-image-proxy-error"];
const TOKEN = "token";
const GRID = { width: 8, height: 6 };

/** A copy of a release's site, and of the cache that it wrote, with an origin behind it. */
export function copySite(release) {
  const folder = tempFolder();
  cpSync(release, folder, { recursive: true });
  const root = join(folder, "images");
  // A file's time is part of its cache keys, and git does not keep it.
  for (const name of readdirSync(root)) utimesSync(join(root, name), MODIFIED, MODIFIED);
  const status = (code) => () => new Response("no", { status: code });
  const origin = startOrigin({
    "far.png": readFileSync(join(root, "a.png")),
    "gone.png": status(410),
    "closed.png": status(403),
    "broken.png": status(500),
  });
  const settings = {
    ROOT_PATH: root,
    CONFIG: join(folder, "config.toml"),
    STRIP_PATH: "static/image",
    SIGNING_KEYS: "released-key",
    ADMIN_TOKEN: TOKEN,
    ENABLE_EXIF: true,
    FALLBACK_IMAGE_URL: `${origin.url}/`,
    ALLOWED_ORIGINS: `${origin.url}/`,
    ALLOW_PRIVATE_ORIGINS: true,
    DIALECTS: "imgproxy,cloudflare,next,ipx,libpixel,laravel",
  };
  const env = { ORIGIN: origin.url, S3_ENDPOINT: origin.url, S3_ACCESS_KEY_ID: "id", S3_SECRET_ACCESS_KEY: "secret" };
  const cache = join(folder, "cache");
  return {
    origin: origin.url,
    root,
    cache,
    withCache: { ENABLE_CACHE: true, ENABLE_DISK_CACHE: true, CACHE_DISK_PATH: cache },
    start: (more = {}, args = []) => startProxy({ ...settings, ...more }, { env, args }),
    run: (args) => runCommand(args, settings, { env }),
  };
}

/** `line` is a method, a target, and perhaps one header after a bar. */
export async function answerTo(line, proxy, site) {
  const [, method, target, name, value] = /^(\w+) (\S+)(?: \| ([\w-]+): (.*))?$/.exec(line);
  const body = method === "POST" ? '{"all":true}' : undefined;
  const response = await proxy.get(target.replace("ORIGIN", site.origin), name ? { [name]: value } : {}, {
    method,
    body,
  });
  const headers = HEADERS.map((header) => [header, response.headers.get(header)]).filter(([, text]) => text);
  const answer = { status: response.status, ...Object.fromEntries(headers) };
  // A remote image's key holds its origin's port.
  if (target.includes("far.png")) delete answer.etag;
  if (response.warning) answer.warns = true;
  if (response.status !== 200 || method === "HEAD") return answer;
  if (response.type.startsWith("application/json")) return { ...answer, json: shapeOf(JSON.parse(response.text)) };
  return /^image\/(?!jxl)/.test(response.type) ? { ...answer, ...(await lookOf(response.body)) } : answer;
}

/** Encoders and resizers may improve, so a picture is pinned by its size and a coarse grid of its colours. */
async function lookOf(file) {
  const { width, height, pages = 1, icc, exif } = await sharp(file).metadata();
  const grid = await sharp(file)
    .resize({ ...GRID, fit: "fill" })
    .ensureAlpha()
    .raw()
    .toBuffer();
  const picture = [`${width}x${height}`, pages > 1 && `${pages} frames`, icc && "icc", exif && "exif"];
  return { picture: picture.filter(Boolean).join(", "), grid: grid.toString("base64") };
}

/** Every path into a JSON value, with the type at its end. */
function shapeOf(value, path = "") {
  if (Array.isArray(value) || typeof value !== "object") return [`${path}: ${value.constructor.name}`];
  return Object.entries(value).flatMap(([key, inner]) => shapeOf(inner, `${path}.${key}`));
}

export async function storedAnswerTo(target, proxy) {
  const { cache, body } = await proxy.get(target);
  return { cache, sha256: Bun.SHA256.hash(body, "hex") };
}

/** Each metric's type and label names, from a server that has every tier and has used them. */
export async function metricsOf(site) {
  const proxy = await site.start({ ...site.withCache, SHARED_CACHE_URL: "s3://bucket/cache" });
  for (const target of ["/a.png?w=9", "/far.png"]) await proxy.get(target);
  const { text } = await proxy.get("/metrics");
  const metrics = [...text.matchAll(/^# TYPE (\w+) (\w+)/gm)].map(([, name, type]) => {
    const labels = new RegExp(`^${name}(?:_count)?\\{(.*)\\}`, "m").exec(text)?.[1].match(/\w+(?==")/g) ?? [];
    return [name, [type, ...labels.sort()].join(" ")];
  });
  return Object.fromEntries(metrics);
}

/** What `config` prints for these settings, with words for what depends on the machine. */
export async function settingsInForce(given) {
  const cwd = tempFolder({ "presets.toml": '[presets]\nsmall = "w=9"' });
  const { stdout, stderr } = await runCommand(["config"], { BIND_ADDRESS: undefined, ...given }, { cwd });
  if (!stdout) throw new Error(stderr);
  const values = Object.fromEntries([...stdout.matchAll(/^IMAGE_PROXY_(\w+)=(.*)$/gm)].map((match) => match.slice(1)));
  const usualRoot = existsSync("/app/data") ? "/app/data" : join(cwd, "data/images");
  if (values.ROOT_PATH === usualRoot) values.ROOT_PATH = "(the usual folder)";
  if (!given.CONCURRENCY && values.CONCURRENCY === String(availableParallelism())) values.CONCURRENCY = "(the cores)";
  return { ...values, USER_AGENT: values.USER_AGENT.replace(/\/[\d.]+$/, "/VERSION") };
}

/** The exit status and the first line, with counts, times and versions left out. */
export async function resultOf(line, proxy, site) {
  const envFile = join(tempFolder({ ".env": "IMAGE_PROXY_CONFIG=" }), ".env");
  const args = line.split(" ").map((word) => ({ SERVER: proxy.url, FILE: envFile })[word] ?? word);
  const { status, stdout } = await site.run(args);
  const [first] = stdout.split("\n");
  if (first.includes("sig="))
    return { status, prints: args.includes("--expires") ? first.replace(/=[^&]*/g, "=") : first };
  return { status, prints: first.replace(/\d[\d.:]*/g, "N").replace("entry", "entries") };
}

/** The names of an entry point's values and types, in the package at `project`. */
export async function exportsOf(entry, project) {
  const { types } = entryOf(entry, project);
  const declarations = readFileSync(join(project, types), "utf8");
  const declared = declarations.matchAll(/^export (?:type|interface) (\w+)|^export (?:type )?\{(.*)\}/gm);
  const typeNames = [...declared].flatMap(([, name, list]) => name ?? list.match(/\w+(?=\s*(,|$))/g));
  return [...new Set([...Object.keys(await importOf(entry, project)), ...typeNames])].sort();
}

/** Runs a line of a user's program, with all that the package exports in scope. */
export async function evaluated(code, project) {
  const scope = Object.assign(
    {},
    ...(await Promise.all([".", "./client", "./sign"].map((entry) => importOf(entry, project)))),
  );
  return new Function(...Object.keys(scope), `return ${code}`)(...Object.values(scope));
}

function entryOf(entry, project) {
  return JSON.parse(readFileSync(join(project, "package.json"), "utf8")).exports[entry];
}

function importOf(entry, project) {
  const { bun, default: plain } = entryOf(entry, project);
  return import(join(project, bun ?? plain));
}
