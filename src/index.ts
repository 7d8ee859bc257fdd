// `image-proxy`: the request handler, to mount in your own Bun.serve.
import { createApp } from "./app.ts";
import { loadConfig } from "./config/config.ts";
import { processEnvironment } from "./config/environment.ts";
import { PREFIX, type SettingName } from "./config/settings.ts";

/** Settings by their names without `IMAGE_PROXY_`. */
export type ImageProxySettings = {
  readonly [Name in SettingName]?: string | number | boolean | readonly (string | number)[] | undefined;
};

/** What the handlers use of Bun's server: the client's address for `RATE_LIMIT`, and the idle timer. */
export interface HostServer {
  requestIP(request: Request): { address: string; port: number; family: "IPv4" | "IPv6" } | null;
  timeout(request: Request, seconds: number): void;
}

export type RequestHandler = (request: Request, server?: HostServer) => Response | Promise<Response>;

export interface ImageProxy {
  /** Answers image requests and nothing else. A failure is a response, never a throw. */
  fetch: RequestHandler;
  /** Handlers for `/healthz`, `/readyz`, `/metrics`, `/_admin/purge` and `/_playground`, to mount if you want them. */
  routes: Record<"/healthz" | "/readyz" | "/metrics" | "/_admin/purge" | "/_playground", RequestHandler>;
  /** Turns `/readyz` to 503, finishes the requests and cache writes in hand, and lets go of everything. */
  close(): Promise<void>;
}

/** The given settings win over the process's `IMAGE_PROXY_*` variables. A bad one rejects, with its name. */
export async function createImageProxy(settings: ImageProxySettings = {}): Promise<ImageProxy> {
  const given = Object.entries(settings)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => [PREFIX + name, String(value)]);
  const app = await createApp(loadConfig({ ...processEnvironment(), ...Object.fromEntries(given) }));
  const { images } = app;
  return {
    fetch: images.handle.bind(images),
    routes: { ...app.routes, ...app.adminRoutes } as ImageProxy["routes"],
    close: async (): Promise<void> => {
      app.drain();
      await Promise.all([app.stopPrograms(), images.settled()]);
      await app.close();
    },
  };
}
