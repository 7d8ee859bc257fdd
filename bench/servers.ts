import { dlopen } from "bun:ffi";
import { chmodSync, mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { memoryBytesOf } from "../src/telemetry/process-memory.ts";

export const PROJECT = join(import.meta.dir, "..");
export const ADMIN_TOKEN = "bench";
const BUILT_BINARY = join(PROJECT, "dist/image-proxy");

const { symbols: libc } = dlopen("libc.so.6", {
  clock_getcpuclockid: { args: ["i32", "ptr"], returns: "i32" },
  clock_gettime: { args: ["i32", "ptr"], returns: "i32" },
});

/** A server process on loopback, measured from outside through /proc. */
export class Server implements AsyncDisposable {
  private family?: number[];

  private constructor(
    readonly url: string,
    private readonly child: Bun.Subprocess,
    /** From the spawn to the first answer. */
    readonly startMs: number,
  ) {}

  static async start(port: number, command: string[], env: Record<string, string> = {}): Promise<Server> {
    const url = `http://127.0.0.1:${port}`;
    const began = performance.now();
    const child = Bun.spawn(command, { env: { PATH: process.env.PATH, ...env }, stdout: "ignore", stderr: "ignore" });
    process.once("exit", () => child.kill());
    while (!(await fetch(`${url}/healthz`).catch(() => undefined))) {
      if (child.exitCode !== null || performance.now() - began > 30_000) throw new Error(`${command[0]} did not start`);
      await Bun.sleep(5);
    }
    return new Server(url, child, performance.now() - began);
  }

  /** User and system time of the process and its workers. */
  cpuMs(): number {
    return sum(this.processes().map(cpuMsOf));
  }

  /** Of the process, and of the programs that it has run to their end. Theirs is counted in steps of 10 ms. */
  cpuMsWithPrograms(): number {
    const { pid } = this.child;
    return cpuMsOf(pid) + 10 * sum(statusFields(pid).slice(13, 15).map(Number));
  }

  megabytes(field: "VmRSS" | "VmHWM"): number {
    return sum(this.processes().map((pid) => memoryBytesOf(pid, field))) / 2 ** 20;
  }

  async metric(sample: string): Promise<number> {
    const lines = (await (await fetch(`${this.url}/metrics`)).text()).split("\n");
    return Number(lines.find((line) => line.startsWith(`${sample} `))?.split(" ")[1] ?? 0);
  }

  async purge(path?: string): Promise<void> {
    const body = JSON.stringify(path ? { path } : { all: true });
    const init = { method: "POST", headers: { Authorization: `Bearer ${ADMIN_TOKEN}` }, body };
    if (!(await fetch(`${this.url}/_admin/purge`, init)).ok) throw new Error("the purge failed");
  }

  async [Symbol.asyncDispose](): Promise<void> {
    this.child.kill();
    await this.child.exited;
  }

  private processes(): number[] {
    const { pid } = this.child;
    const isChild = (name: string): boolean => {
      try {
        return /^\d+$/.test(name) && statusFields(Number(name))[1] === String(pid);
      } catch {
        return false;
      }
    };
    this.family ??= [pid, ...readdirSync("/proc").filter(isChild).map(Number)];
    return this.family;
  }
}

/** From the process's CPU clock. /proc counts in steps of 10 ms, which is more than a thumbnail takes. */
function cpuMsOf(pid: number): number {
  const [clock, time] = [new Int32Array(1), new BigInt64Array(2)];
  if (libc.clock_getcpuclockid(pid, clock) || libc.clock_gettime(clock[0] ?? 0, time))
    throw new Error("a server ended");
  return Number(time[0]) * 1000 + Number(time[1]) / 1e6;
}

/** The fields of /proc/PID/stat that follow the name, which may hold spaces. */
function statusFields(pid: number): string[] {
  return readFileSync(`/proc/${pid}/stat`, "utf8")
    .replace(/^.*\) /s, "")
    .split(" ");
}

export function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}

/** A folder that nginx's unprivileged workers can read. It is removed at exit. */
export function scratchFolder(): string {
  const folder = mkdtempSync(join(tmpdir(), "image-proxy-bench-"));
  chmodSync(folder, 0o755);
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

export function program(name: string, debianPackage: string): string {
  const path = Bun.which(name, { PATH: `${process.env.PATH}:/usr/sbin` });
  if (!path) throw new Error(`The benchmark needs ${name}, from Debian's ${debianPackage}`);
  return path;
}

function freePort(): number {
  const listener = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data(): void {} } });
  const { port } = listener;
  listener.stop(true);
  return port;
}

/** The compiled binary with its default encoder settings, metrics on and the request log off. */
export function startOurs(root: string, settings: Record<string, string> = {}): Promise<Server> {
  const port = freePort();
  const all = { BIND_ADDRESS: `127.0.0.1:${port}`, ROOT_PATH: root, LOG_LEVEL: "warn", ADMIN_TOKEN, ...settings };
  const env = Object.fromEntries(Object.entries(all).map(([name, value]) => [`IMAGE_PROXY_${name}`, value]));
  return Server.start(port, [process.env.BENCH_BINARY ?? BUILT_BINARY], env);
}

/** ipx's own server, under Node, as its users run it. */
export function startIpx(root: string): Promise<Server> {
  const port = freePort();
  const cli = join(PROJECT, "node_modules/ipx/dist/cli.mjs");
  return Server.start(
    port,
    [program("node", "nodejs"), cli, "serve", "--dir", root, "--host", "127.0.0.1", "--port", String(port)],
    { NODE_ENV: "production" },
  );
}

/** nginx with one worker, as we have one event loop: files under /static/, and a proxy_cache of `upstream` elsewhere. */
export function startNginx(root: string, upstream: string): Promise<Server> {
  const port = freePort();
  const folder = scratchFolder();
  mkdirSync(join(folder, "cache"), { mode: 0o777 });
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (name) => `${name}_temp_path ${folder}/${name};`,
  );
  writeFileSync(
    join(folder, "nginx.conf"),
    `daemon off; worker_processes 1; pid ${folder}/pid; error_log stderr; events {}
    http {
      access_log off; sendfile on; tcp_nopush on; keepalive_requests 1000000; ${temporary.join(" ")}
      types { image/jpeg jpg; }
      proxy_cache_path ${folder}/cache keys_zone=images:10m;
      server {
        listen 127.0.0.1:${port};
        location /static/ { alias ${root}/; }
        location / { proxy_pass ${upstream}; proxy_cache images; add_header X-Cache $upstream_cache_status; }
      }
    }`,
  );
  return Server.start(port, [program("nginx", "nginx-light"), "-e", "stderr", "-c", join(folder, "nginx.conf")]);
}
