/** Lets the listed sites' scripts read answers. */
export class Cors {
  private readonly anyOrigin: boolean;

  constructor(
    private readonly origins: string[],
    /** The headers to expose that depend on the settings. */
    private readonly alsoExposed: string,
  ) {
    this.anyOrigin = origins.includes("*");
  }

  preflight(request: Request): Response | undefined {
    if (request.method !== "OPTIONS" || !request.headers.has("access-control-request-method")) return undefined;
    const headers = {
      "Access-Control-Allow-Methods": "GET, HEAD",
      "Access-Control-Allow-Headers": "*",
      "Access-Control-Max-Age": "86400",
    };
    return this.allow(request, new Response(null, { status: 204, headers }));
  }

  allow(request: Request, response: Response): Response {
    const { headers } = response;
    // Also without an Origin, or a CDN would hand that answer to a script.
    if (!this.anyOrigin) headers.append("Vary", "Origin");
    const origin = this.anyOrigin ? "*" : request.headers.get("origin");
    if (origin && this.origins.includes(origin)) {
      headers.set("Access-Control-Allow-Origin", origin);
      headers.set("Timing-Allow-Origin", origin);
      headers.set(
        "Access-Control-Expose-Headers",
        `ETag, Content-Range, Content-Disposition, Retry-After, Server-Timing, X-Image-Proxy-Error, X-Image-Proxy-Warning, ${this.alsoExposed}`,
      );
    }
    return response;
  }
}
