// The processes of the soak run: three replicas, Redis and nginx, all on loopback.
import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { freePort } from "../test/support/origin.ts";

const ADMIN_TOKEN = "soak";
const TIMEOUT_MS = 60_000;
const EVICTING = ["--maxmemory", "256mb", "--maxmemory-policy", "volatile-lru"];

async function until(what: string, holds: () => Promise<boolean> | boolean): Promise<void> {
  const giveUpAt = performance.now() + TIMEOUT_MS;
  while (!(await Promise.try(holds).catch(() => false))) {
    if (performance.now() > giveUpAt) throw new Error(`Gave up waiting for ${what}`);
    await Bun.sleep(50);
  }
}

function installed(name: string): string {
  const path = Bun.which(name, { PATH: `${process.env.PATH}:/usr/sbin` });
  if (!path) throw new Error(`The soak run needs ${name}`);
  return path;
}

/** A program that can be ended and started again on the same port. */
export class Service {
  readonly port = freePort();
  readonly url = `http://127.0.0.1:${this.port}`;
  child?: Bun.Subprocess;

  constructor(private readonly launch: (port: number) => { cmd: string[]; env?: Record<string, string> }) {}

  async start(): Promise<void> {
    this.child = Bun.spawn({ ...this.launch(this.port), stdout: "ignore", stderr: "inherit" });
    await until(`port ${this.port}`, async () => {
      (await Bun.connect({ hostname: "127.0.0.1", port: this.port, socket: { data(): void {} } })).end();
      return true;
    });
  }

  async stop(signal: NodeJS.Signals = "SIGKILL"): Promise<number | undefined> {
    this.child?.kill(signal);
    return this.child?.exited;
  }
}

export class Cluster {
  readonly redis: Service;
  readonly replicas: Service[];
  readonly nginx: Service;

  constructor(binary: string, folder: string, sourcesEnv: Record<string, string>) {
    this.redis = new Service((port) => ({
      cmd: [
        installed("redis-server"),
        "--bind",
        "127.0.0.1",
        "--port",
        `${port}`,
        "--save",
        "",
        "--dir",
        folder,
        ...EVICTING,
      ],
    }));
    this.replicas = [0, 1, 2].map(
      (index) =>
        new Service((port) => ({
          cmd: [binary],
          env: {
            IMAGE_PROXY_BIND_ADDRESS: `127.0.0.1:${port}`,
            ...sourcesEnv,
            IMAGE_PROXY_RENDER_MEMORY: "300MB",
            IMAGE_PROXY_SHARED_CACHE_URL: `redis://127.0.0.1:${this.redis.port}`,
            // Small enough that both tiers keep evicting.
            IMAGE_PROXY_CACHE_MEMORY_SIZE: "300KB",
            IMAGE_PROXY_CACHE_DISK_SIZE: "8MB",
            IMAGE_PROXY_ENABLE_DISK_CACHE: "true",
            IMAGE_PROXY_CACHE_DISK_PATH: join(folder, `cache-${index}`),
            // Only a purge can bring a new remote picture.
            IMAGE_PROXY_SOURCE_TTL: "24h",
            IMAGE_PROXY_ADMIN_TOKEN: ADMIN_TOKEN,
            IMAGE_PROXY_LOG_LEVEL: "off",
          },
        })),
    );
    this.nginx = new Service((port) => {
      const prefix = join(folder, "nginx");
      mkdirSync(prefix, { recursive: true });
      writeFileSync(join(prefix, "nginx.conf"), nginxConfig(port, this.replicas));
      return { cmd: [installed("nginx"), "-p", prefix, "-c", "nginx.conf", "-e", "error.log"] };
    });
  }

  async start(): Promise<void> {
    for (const service of this.services()) await service.start();
  }

  async stop(): Promise<void> {
    await Promise.all(this.services().map((service) => service.stop()));
  }

  async purge(through: Service, path: string): Promise<void> {
    const response = await fetch(`${through.url}/_admin/purge`, {
      method: "POST",
      headers: { Authorization: `Bearer ${ADMIN_TOKEN}` },
      body: JSON.stringify({ path }),
      signal: AbortSignal.timeout(TIMEOUT_MS),
    });
    if (!response.ok) throw new Error(`A purge gave ${response.status}`);
  }

  /** Waits until every replica has been on Redis for the second in which a purge must reach it. */
  settled(): Promise<void> {
    const onRedis = async (): Promise<boolean> => {
      const pages = await Promise.all(this.replicas.map(async ({ url }) => (await fetch(`${url}/metrics`)).text()));
      return pages.every((page) => page.includes("\nimage_shared_cache_up 1"));
    };
    return until("the replicas to reach Redis", async () => (await onRedis()) && Bun.sleep(1000).then(onRedis));
  }

  private services(): Service[] {
    return [this.redis, ...this.replicas, this.nginx];
  }
}

/** No read timeout of nginx's is short enough to hide a hung replica behind a retry. */
function nginxConfig(port: number, replicas: Service[]): string {
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map((kind) => `${kind}_temp_path ${kind};`);
  return `daemon off; master_process off; pid nginx.pid; events {}
http {
  access_log off; ${temporary.join(" ")}
  upstream replicas { ${replicas.map((replica) => `server 127.0.0.1:${replica.port} max_fails=0;`).join(" ")} keepalive 32; }
  server {
    listen 127.0.0.1:${port};
    location / { proxy_pass http://replicas; proxy_http_version 1.1; proxy_set_header Connection ""; proxy_next_upstream error; }
  }
}`;
}
