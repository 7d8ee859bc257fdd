import { connect, createServer } from "node:net";
import { atEnd } from "./cleanup.ts";

/**
 * A way to a Redis on loopback that may alter or hold what passes. `up` and `down` get each piece as Latin-1 text, with
 * the bytes that its connection has carried that way, and give or resolve to what is sent on. Order is kept.
 */
export async function startRedisLink(target, { up = (text) => text, down = (text) => text }) {
  const server = createServer((near) => {
    const far = connect(target, "127.0.0.1");
    for (const [from, to, pass] of [
      [near, far, up],
      [far, near, down],
    ]) {
      let sent = Promise.resolve();
      let bytes = 0;
      from.on("error", () => {}).on("close", () => sent.then(() => to.end()));
      from.on("data", (piece) => {
        bytes += piece.length;
        const carried = bytes;
        sent = sent.then(async () => to.write(await pass(piece.toString("latin1"), carried), "latin1"));
      });
      atEnd(() => from.destroy());
    }
  });
  await new Promise((done) => server.listen(0, "127.0.0.1", done));
  atEnd(() => void server.close());
  return `redis://127.0.0.1:${server.address().port}`;
}
