import { atEnd } from "./cleanup.ts";

/**
 * An origin on loopback. `files` maps decoded paths to bytes, or to a handler; it may be changed at any time.
 * Bytes are served with an ETag, and answer If-None-Match.
 */
export function startOrigin(files = {}, hostname = "127.0.0.1") {
  const requests = [];
  const server = Bun.serve({
    hostname,
    port: 0,
    idleTimeout: 0,
    fetch(request) {
      const url = new URL(request.url);
      const path = decodeURIComponent(url.pathname).slice(1);
      requests.push({ path, target: url.pathname + url.search, headers: new Headers(request.headers) });
      const file = files[path];
      if (typeof file === "function") return file(request);
      if (!file) return new Response("not here", { status: 404 });
      const headers = { ETag: `"${Bun.hash(file)}"`, "Last-Modified": "Mon, 01 Jun 2026 12:00:00 GMT" };
      const held = request.headers.get("if-none-match") === headers.ETag;
      return new Response(held ? null : file, { status: held ? 304 : 200, headers });
    },
  });
  const stop = () => void server.stop(true);
  atEnd(stop);
  return { url: `http://${hostname}:${server.port}`, files, requests, stop };
}

export function freePort() {
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const { port } = listener;
  listener.stop(true);
  return port;
}
