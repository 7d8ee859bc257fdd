import { type ClientSettings, type ImageClient } from "./client.js";
export interface SigningSettings {
    /** One of the server's `SIGNING_KEYS`. */
    key: string;
    /** The prefix that the server's `STRIP_PATH`, or a reverse proxy, drops. It is not signed. */
    stripPath?: string;
}
/** Signs a URL, or a path with its query. An `exp` in it is signed like any other option. */
export declare function signUrl(url: string, { key, stripPath }: SigningSettings): string;
/** A client whose every URL is signed. `stripPath` is the path of `baseUrl` unless given. */
export declare function createSignedClient(settings: ClientSettings & SigningSettings): ImageClient;
