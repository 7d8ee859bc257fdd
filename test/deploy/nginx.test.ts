import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test } from "vitest";
import { svg } from "../support/containers.ts";
import { startDaemon } from "../support/daemon.ts";
import { tempFolder, writeFiles } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { freePort, startOrigin } from "../support/origin.ts";
import { BLUE, expectColour, picture, RED, solid } from "../support/pictures.ts";
import { rawRequest, request, startProxy } from "../support/proxy.ts";

const ACCEPTS = { avif: "image/avif,image/webp,*/*;q=0.8", webp: "image/webp,*/*", jpeg: "image/*,*/*;q=0.8" };
const CLIENTS = Object.entries(ACCEPTS).flatMap(([format, Accept]) => [
  { format, dpr: 1, headers: { Accept } },
  ...[2, 3].map((dpr) => ({ format, dpr, headers: { Accept, "Sec-CH-DPR": `${dpr}` } })),
]);
const jpegOf = (colour) => solid(colour, 300, 200).jpeg().toBuffer();

/** The proxy behind deploy/nginx.conf, of which only the addresses and the folder are changed. */
async function startBehindNginx(settings = {}) {
  const root = tempFolder({ "photo.jpg": await jpegOf(RED) });
  const proxy = await startProxy({ ROOT_PATH: root, STRIP_PATH: "static/image", ENABLE_CACHE: true, ...settings });
  const [folder, port] = [tempFolder(), freePort()];
  const site = readFileSync(join(PROJECT, "deploy/nginx.conf"), "utf8")
    .replace("/var/cache/nginx", folder)
    .replace("127.0.0.1:8000", new URL(proxy.url).host)
    .replace("listen 80", `listen 127.0.0.1:${port}`);
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((name) => `${name}_temp_path ${name};`);
  const main = "daemon off; master_process off; pid nginx.pid; events {}";
  writeFiles(folder, { "nginx.conf": `${main} http { access_log off; ${temporary.join(" ")}\n${site} }` });
  await startDaemon("nginx", ["-p", folder, "-c", "nginx.conf", "-e", "stderr"], port);
  const url = `http://127.0.0.1:${port}`;
  const get = async (target, headers) => {
    const response = await request(`${url}/static/image${target}`, { headers });
    return Object.assign(response, { edge: response.headers.get("x-cache") });
  };
  return { proxy, root, url, get };
}

async function expectOwnImage(response, { format, dpr }) {
  expect(await picture(response)).toMatchObject({ format, width: 60 * dpr });
  expect(response.type).toBe(`image/${format}`);
}

describeWith(["nginx"], "behind a caching nginx", () => {
  let site;
  beforeAll(async () => {
    site = await startBehindNginx();
  });

  test.each([
    ["the plainest client first", CLIENTS.toSorted((a, b) => a.dpr - b.dpr || (a.format === "jpeg" ? -1 : 1))],
    ["the richest client first", CLIENTS.toSorted((a, b) => b.dpr - a.dpr)],
  ])("each Accept and Sec-CH-DPR gets its own image: %s", async (order, clients) => {
    const target = `/photo.jpg?size=60&format=auto&v=${encodeURIComponent(order)}`;
    for (const edge of ["MISS", "HIT"]) {
      for (const client of clients) {
        const response = await site.get(target, client.headers);
        expect(response.edge).toBe(edge);
        await expectOwnImage(response, client);
      }
    }
  });

  test("and when they all come at once", async () => {
    const visit = async (client) => expectOwnImage(await site.get("/photo.jpg?w=60&f=auto", client.headers), client);
    await Promise.all([...CLIENTS, ...CLIENTS, ...CLIENTS].map(visit));
  });

  test("with PREFERRED_FORMATS, a cached original is not handed to a client that takes better", async () => {
    const { get } = await startBehindNginx({ PREFERRED_FORMATS: "avif,webp" });
    for (const format of ["jpeg", "avif", "webp", "jpeg"]) {
      expect((await picture(get("/photo.jpg", { Accept: ACCEPTS[format] }))).format).toBe(format);
    }
  });

  test("a range of a large remote file is passed on", async () => {
    const file = Buffer.concat([Buffer.from("%PDF-1.7\n"), Buffer.alloc(3e6, "abc")]);
    const { url } = startOrigin({ "a.pdf": file });
    const { get } = await startBehindNginx({ ALLOWED_TYPES: "pdf", FALLBACK_IMAGE_URL: url, ENABLE_CACHE: false });
    const { status, body } = await get("/a.pdf", { Range: "bytes=2000000-2000009" });
    expect([status, body]).toEqual([206, file.subarray(2_000_000, 2_000_010)]);
  });

  test("a fixed format is cached once for every Accept", async () => {
    const edges = [];
    for (const Accept of Object.values(ACCEPTS)) edges.push((await site.get("/photo.jpg?w=50&f=png", { Accept })).edge);
    expect(edges).toEqual(["MISS", "HIT", "HIT"]);
  });

  test("a client's ETag gives 304 for its own image only", async () => {
    const target = "/photo.jpg?size=60&format=auto&v=etag";
    const [owner, ...others] = CLIENTS;
    const held = { "If-None-Match": (await site.get(target, owner.headers)).headers.get("etag") };
    expect((await site.get(target, { ...owner.headers, ...held })).status).toBe(304);
    for (const other of others) await expectOwnImage(await site.get(target, { ...other.headers, ...held }), other);
  });

  test("an expired copy is revalidated with a 304 and no render, until the file changes", async () => {
    const { get, proxy, root } = await startBehindNginx({ CACHE_CONTROL_HEADER: "max-age=1", ENABLE_CACHE: false });
    const clients = [CLIENTS[1], CLIENTS[6]];
    const visit = ({ headers }) => get("/photo.jpg?size=60&format=auto", headers);
    for (const client of clients) await visit(client);
    for (const client of clients) {
      await expect.poll(async () => (await visit(client)).edge).toBe("REVALIDATED");
      await expectOwnImage(await visit(client), client);
    }
    await expect.poll(() => proxy.log().filter(({ status }) => status === 304).length).toBeGreaterThanOrEqual(2);
    expect(await proxy.metric("image_renders_total")).toBe(2);

    writeFiles(root, { "photo.jpg": await jpegOf(BLUE) });
    await expect.poll(async () => (await visit(clients[0])).edge).toBe("EXPIRED");
    expectColour((await picture(visit(clients[0]))).at(0.5, 0.5), BLUE);
  });

  test("each Accept-Encoding gets its own coding of an SVG", async () => {
    const drawing = svg('<path d="M0 0h9v9z"/>'.repeat(100));
    writeFiles(site.root, { "a.svg": drawing });
    for (const edge of ["MISS", "HIT"]) {
      for (const coding of ["br", "identity", "gzip"]) {
        const url = `${site.url}/static/image/a.svg`;
        const { headers } = await request(url, { headers: { "Accept-Encoding": coding }, decompress: false });
        expect([headers.get("x-cache"), headers.get("content-encoding") ?? "identity"]).toEqual([edge, coding]);
        expect((await site.get("/a.svg", { "Accept-Encoding": coding })).body).toEqual(drawing);
      }
    }
  });

  test("an error is not cached", async () => {
    expect((await site.get("/late.jpg")).status).toBe(404);
    writeFiles(site.root, { "late.jpg": await jpegOf(BLUE) });
    await expect.poll(async () => (await site.get("/late.jpg")).status).toBe(200);
  });

  test.each(["/metrics", "/static/image/metrics", "/static/image/../../metrics", "/static/image//metrics"])(
    "%s does not lead to the metrics",
    async (target) => {
      expect((await rawRequest(site.url, target)).status).toBe(404);
    },
  );
});
