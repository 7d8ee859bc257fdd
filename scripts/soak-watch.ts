// What goes on beside the soak run's requests: readers that stall, and a watch on one replica's memory.
import { connect, type Socket } from "node:net";
import { memoryBytesOf } from "../src/telemetry/process-memory.ts";
import type { Service } from "./soak-cluster.ts";

const STALL_EVERY_MS = 1000;
const MOST_STALLED = 60;
const MEMORY_EVERY_MS = 250;
const PARTS = 10;
/** The second half of a run may hold this much more than the first, without its start. */
const MOST_GROWTH = 1.15;
/** In a shorter run the caches and the compiler are still warming up. */
const JUDGED_FROM_MS = 5 * 60_000;

/** Each asks a replica for a large original of its own, and never reads it. nginx would read it for them. */
export function stallReaders(replicas: Service[], folder: string): { stop(): number } {
  const sockets: Socket[] = [];
  let count = 0;
  const timer = setInterval(() => {
    const socket = connect((replicas[count++ % replicas.length] as Service).port, "127.0.0.1");
    socket.on("error", () => {}).pause();
    socket.write(`GET ${folder}stalled-${count}.png HTTP/1.1\r\nHost: localhost\r\n\r\n`);
    if (sockets.push(socket) > MOST_STALLED) sockets.shift()?.destroy();
  }, STALL_EVERY_MS);
  return {
    stop(): number {
      clearInterval(timer);
      for (const socket of sockets) socket.destroy();
      return count;
    },
  };
}

export interface MemoryReport {
  /** The median of each tenth of the run. */
  megabytes: number[];
  peakMegabytes: number;
  grows: boolean;
}

export function watchMemory(pid: number): { stop(): MemoryReport } {
  const readings: number[] = [];
  const timer = setInterval(() => readings.push(Math.round(memoryBytesOf(pid) / 2 ** 20)), MEMORY_EVERY_MS);
  const median = (from: number, to: number): number => {
    const part = readings.slice((from * readings.length) / PARTS, (to * readings.length) / PARTS).sort((a, b) => a - b);
    return part[part.length >> 1] ?? 0;
  };
  return {
    stop(): MemoryReport {
      clearInterval(timer);
      const judged = readings.length * MEMORY_EVERY_MS >= JUDGED_FROM_MS;
      return {
        megabytes: Array.from({ length: PARTS }, (_, index) => median(index, index + 1)),
        peakMegabytes: readings.reduce((most, reading) => Math.max(most, reading), 0),
        grows: judged && median(PARTS / 2, PARTS) > median(1, PARTS / 2) * MOST_GROWTH,
      };
    },
  };
}
