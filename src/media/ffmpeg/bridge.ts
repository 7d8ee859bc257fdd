import { once } from "node:events";
import { type AddressInfo, createServer, type Socket } from "node:net";
import type { RemotePlace } from "../input.ts";

const LONGEST_REQUEST = 4096;
/** ffmpeg has two for each input while it seeks. Any process on the machine can connect. */
const MOST_CONNECTIONS = 32;

/** ffmpeg's options for a bridge. The small buffer keeps it from reading up to a place where it should seek. */
export const BRIDGE_OPTIONS = [
  ...["-protocol_whitelist", "http,tcp", "-seekable", "1", "-recv_buffer_size", "131072"],
  ...["-reconnect", "1", "-reconnect_delay_max", "0"],
];

/** Takes out what ffmpeg says each time that a bridge hangs up. */
export function withoutBridgeLines(stderr: string): string {
  return stderr.replace(/^.*(Stream ends prematurely at|Will reconnect at) \d.*\n?/gm, "");
}

/**
 * Serves one remote file on loopback, for one run.
 *
 * ffmpeg asks for the rest of the file, and socket buffers would take megabytes that it never reads. So each answer
 * breaks off after one block. ffmpeg connects again when it has used that up, and nothing is fetched before then.
 */
export class Bridge {
  private readonly path = `/${crypto.randomUUID()}`;
  private readonly server = createServer((socket) => this.accept(socket));
  private readonly sockets = new Set<Socket>();
  private readonly closed = new AbortController();
  private failure?: { error: unknown };

  private constructor(
    private readonly place: RemotePlace,
    private readonly size: number,
  ) {}

  static async open(place: RemotePlace, size: number): Promise<Bridge> {
    const bridge = new Bridge(place, size);
    await once(bridge.server.listen(0, "127.0.0.1"), "listening");
    return bridge;
  }

  get port(): number {
    return (this.server.address() as AddressInfo).port;
  }

  get url(): string {
    return `http://127.0.0.1:${this.port}${this.path}`;
  }

  /** ffmpeg takes a failed read for the end of the file, and may exit with 0. */
  throwIfFailed(): void {
    if (this.failure) throw this.failure.error;
  }

  close(): void {
    this.closed.abort();
    this.server.close();
    for (const socket of this.sockets) socket.destroy();
  }

  private accept(socket: Socket): void {
    socket.on("error", () => {}).on("close", () => this.sockets.delete(socket));
    this.sockets.add(socket);
    if (this.sockets.size > MOST_CONNECTIONS) socket.destroy();
    let request = "";
    const read = (piece: Buffer): void => {
      request += piece.toString("latin1");
      if (request.length > LONGEST_REQUEST) socket.destroy();
      else if (request.includes("\r\n\r\n")) void this.answer(socket.off("data", read), request);
    };
    socket.on("data", read);
  }

  private async answer(socket: Socket, request: string): Promise<void> {
    const { size } = this;
    if (!request.startsWith(`GET ${this.path} `)) return void socket.end(headOf("404 Not Found", 0));
    const offset = Number(/^range: bytes=(\d+)-/im.exec(request)?.[1] ?? 0);
    // A damaged index may point past the end. That reads as the end, as it does in a local file.
    if (offset >= size) return void socket.end(headOf("206 Partial Content", 0, `${offset}-${offset}/${size}`));
    try {
      this.throwIfFailed();
      const block = await this.place.readFrom(offset, this.closed.signal);
      socket.write(headOf("206 Partial Content", size - offset, `${offset}-${size - 1}/${size}`));
      socket.end(block);
    } catch (error) {
      this.failure ??= { error };
      socket.end(headOf("502 Bad Gateway", 0));
    }
  }
}

function headOf(status: string, length: number, range?: string): string {
  const contentRange = range ? `Content-Range: bytes ${range}\r\n` : "";
  return `HTTP/1.1 ${status}\r\n${contentRange}Content-Length: ${length}\r\nConnection: close\r\n\r\n`;
}
