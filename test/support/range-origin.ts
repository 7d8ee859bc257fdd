// An origin for large files. It is node:http because Bun.serve sends no length with a stream.
import { once } from "node:events";
import { createServer } from "node:http";
import { atEnd } from "./cleanup.ts";

const PIECE = 64 * 1024;
const CYCLE = 251;
const PATTERN = Buffer.from(Uint8Array.from({ length: PIECE + CYCLE }, (_, at) => at % CYCLE));

/** A file of any size that takes no memory: `start`, and then each byte is its offset modulo 251. */
export function generated(start, length) {
  const subarray = (from, to) => {
    const pieces = [start.subarray(from, to)];
    for (let at = Math.max(from, start.length); at < to; at += PIECE)
      pieces.push(PATTERN.subarray(at % CYCLE, (at % CYCLE) + Math.min(to - at, PIECE)));
    return Buffer.concat(pieces);
  };
  return { length, subarray };
}

/**
 * `files` maps names to bytes, and may be changed at any time. So may `habits`: `ignoresRange`, `cap` (on a range's
 * length), `gzip`, `noLength`, `noValidators`, `headers`, and `fault`, which gets a request's record and may give a
 * status, "hang", or "cut" or "stall" for after the first piece. Each of `requests` counts the bytes that it was `sent`.
 */
export async function startRangeOrigin(files = {}, habits = {}) {
  const requests = [];
  const tags = new WeakMap();
  const server = createServer(async (request, response) => {
    const name = decodeURIComponent(new URL(request.url, "http://127.0.0.1").pathname.slice(1));
    const [, from, to] = /^bytes=(\d+)-(\d*)$/.exec(request.headers.range ?? "") ?? [];
    const record = { name, headers: request.headers, from: Number(from ?? 0), sent: 0 };
    requests.push(record);
    const fault = habits.fault?.(record);
    if (fault === "hang") return;
    if (typeof fault === "number" || !files[name]) return response.writeHead(fault ?? 404).end();

    if (!tags.has(files[name])) tags.set(files[name], `"${crypto.randomUUID()}"`);
    const headers = { ...habits.headers, ...(habits.noValidators ? {} : { ETag: tags.get(files[name]) }) };
    if (headers.ETag && request.headers["if-none-match"] === headers.ETag)
      return response.writeHead(304, headers).end();
    const file = habits.gzip ? Buffer.from(Bun.gzipSync(files[name])) : files[name];
    if (habits.gzip) headers["Content-Encoding"] = "gzip";
    const isPart = from !== undefined && !habits.ignoresRange;
    const first = isPart ? record.from : 0;
    const end = isPart
      ? Math.min(to ? Number(to) + 1 : Infinity, first + (habits.cap ?? Infinity), file.length)
      : file.length;
    if (isPart && first >= end) return response.writeHead(416, { "Content-Range": `bytes */${file.length}` }).end();
    if (isPart) headers["Content-Range"] = `bytes ${first}-${end - 1}/${habits.noLength ? "*" : file.length}`;
    headers[habits.noLength ? "Transfer-Encoding" : "Content-Length"] = habits.noLength ? "chunked" : end - first;
    response.writeHead(isPart ? 206 : 200, headers);

    const closed = new Promise((done) => response.on("close", () => done("closed")));
    for (let at = first; at < end; at += PIECE) {
      const piece = file.subarray(at, Math.min(at + PIECE, end));
      if (fault === "cut") return response.write(piece.subarray(1), () => request.socket.end());
      if (fault === "stall") return response.write(piece);
      record.sent += piece.length;
      const drained = response.write(piece) || new Promise((done) => response.once("drain", done));
      if ((await Promise.race([closed, drained])) === "closed") return;
    }
    response.end();
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => {
    server.closeAllConnections();
    server.close();
  };
  atEnd(stop);
  const sent = (name) => requests.reduce((sum, each) => sum + (each.name === name ? each.sent : 0), 0);
  const asked = (name) => requests.filter((each) => each.name === name);
  return { url: `http://127.0.0.1:${server.address().port}`, files, habits, requests, asked, sent, stop };
}
