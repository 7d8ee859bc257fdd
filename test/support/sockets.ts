import { connect, createServer } from "node:net";
import { atEnd } from "./cleanup.ts";

/** A TCP server on loopback. `cut` breaks every connection that it has. */
async function startTcp(onSocket) {
  const sockets = new Set();
  const server = createServer((socket) => {
    sockets.add(socket);
    socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    onSocket(socket);
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  const cut = () => {
    for (const socket of sockets) socket.destroy();
  };
  atEnd(() => {
    cut();
    server.close();
  });
  return { port: server.address().port, cut };
}

/** An origin that may break HTTP: `scripts` maps paths to functions of the socket, and may be changed at any time. */
export async function startRawOrigin(scripts = {}) {
  const { port } = await startTcp((socket) =>
    socket.once("data", (request) => scripts[request.toString().split(" ")[1].slice(1)](socket)),
  );
  return { url: `http://127.0.0.1:${port}`, scripts };
}

export function responseHead(status, ...lines) {
  return [`HTTP/1.1 ${status} Whatever`, "Connection: close", ...lines, "", ""].join("\r\n");
}

/** Gives a function that writes a body to a socket and ends it. All bodies share the rate, as on one link. */
export function sharedLink(bytesPerSecond) {
  const PIECE = 64 * 1024;
  let freeAt = 0;
  return async (socket, body) => {
    for (let at = 0; at < body.length && !socket.destroyed; at += PIECE) {
      // Some credit makes up for timers that fire late.
      freeAt = Math.max(freeAt, performance.now() - 50) + (1000 * PIECE) / bytesPerSecond;
      await Bun.sleep(Math.max(freeAt - performance.now(), 0));
      if (!socket.destroyed) await new Promise((done) => socket.write(body.subarray(at, at + PIECE), done));
    }
    socket.end();
  };
}

/** A way to a loopback port that can be cut for those who use it, and for nobody else. */
export async function startLink(target) {
  let open = true;
  const { port, cut } = await startTcp((socket) => {
    if (!open) return socket.destroy();
    const onward = connect(target, "127.0.0.1").on("error", () => socket.destroy());
    socket.on("close", () => onward.destroy());
    socket.pipe(onward).pipe(socket);
  });
  return {
    port,
    cut() {
      open = false;
      cut();
    },
    mend() {
      open = true;
    },
  };
}

/** Sends a GET on a connection of its own, and gives the socket. */
export function sendOnly(url, path) {
  const { hostname, port } = new URL(url);
  const socket = connect(Number(port), hostname.replace(/[[\]]/g, "")).on("error", () => {});
  atEnd(() => socket.destroy());
  socket.write(`GET ${path} HTTP/1.1\r\nHost: localhost\r\n\r\n`);
  return socket;
}

/**
 * Sends a GET, and stops reading after the headers of the answer. `sip` reads on slowly. `finish` reads on until that
 * many bytes of the body have come, and says whether they did.
 */
export function stalledReader(url, path) {
  const socket = sendOnly(url, path);
  const closed = new Promise((done) => socket.on("close", () => done(false)));
  let received = 0;
  let sipping;
  const sip = (bytesPerSecond) => {
    let allowed = received;
    const take = (piece) => {
      received += piece.length;
      if (received >= allowed) socket.pause();
    };
    socket.on("data", take);
    const timer = setInterval(() => {
      allowed += bytesPerSecond / 10;
      if (received < allowed) socket.resume();
    }, 100).unref();
    sipping = () => {
      clearInterval(timer);
      socket.off("data", take);
    };
  };
  const finish = (length) => {
    sipping?.();
    const whole = new Promise((done) => {
      if (received >= length) done(true);
      socket.on("data", (piece) => {
        received += piece.length;
        if (received >= length) done(true);
      });
    });
    socket.resume();
    return Promise.race([whole, closed]);
  };
  return new Promise((done, fail) => {
    let start = "";
    const look = (piece) => {
      start += piece.toString("latin1");
      if (!start.includes("\r\n\r\n")) return;
      socket.pause().off("data", look);
      received = start.length - start.indexOf("\r\n\r\n") - 4;
      done({ socket, status: Number(start.slice(9, 12)), head: start.split("\r\n\r\n")[0], sip, finish });
    };
    socket.on("error", fail).on("data", look);
  });
}
