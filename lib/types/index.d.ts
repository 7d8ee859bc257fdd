import { type SettingName } from "./config/settings.js";
/** Settings by their names without `IMAGE_PROXY_`. */
export type ImageProxySettings = {
    readonly [Name in SettingName]?: string | number | boolean | readonly (string | number)[] | undefined;
};
/** What the handlers use of Bun's server: the client's address for `RATE_LIMIT`, and the idle timer. */
export interface HostServer {
    requestIP(request: Request): {
        address: string;
        port: number;
        family: "IPv4" | "IPv6";
    } | null;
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
export declare function createImageProxy(settings?: ImageProxySettings): Promise<ImageProxy>;
