import { readFile } from "node:fs/promises";
import type { Peer } from "../job.ts";

const TABLES = ["/proc/self/net/tcp", "/proc/self/net/tcp6"];
/** The end of the remote address, its port, a state that can still send, and the length of the send queue. */
const ROW = /([\dA-F]{8}):([\dA-F]{4}) 0[18] ([\dA-F]{8}):/g;

/**
 * The bytes that wait in the kernel for each peer. Bun tells nothing of a response's progress, but this number stands
 * still when a client stops reading. Only Linux shows it.
 */
export async function readSendQueues(): Promise<(peer: Peer | undefined) => number | undefined> {
  const tables = await Promise.all(TABLES.map((path) => readFile(path, "latin1").catch(() => "")));
  const queues = new Map<string, number>();
  for (const [, address = "", port = "", queued = ""] of tables.join("").matchAll(ROW)) {
    const lastBytes = Buffer.from(address, "hex").reverse().join(".");
    queues.set(`${lastBytes} ${Number.parseInt(port, 16)}`, Number.parseInt(queued, 16));
  }
  return (peer) => peer && queues.get(`${lastBytesOf(peer.address)} ${peer.port}`);
}

/** The last four bytes of an IPv4 or IPv6 address, with dots between them. */
function lastBytesOf(address: string): string {
  const groups = address.replace(/%.*/, "").split(":").slice(-2);
  const dotted = groups.find((group) => group.includes("."));
  return dotted ?? Buffer.from(groups.map((group) => group.padStart(4, "0")).join(""), "hex").join(".");
}
