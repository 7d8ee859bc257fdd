// Someone's own server with the proxy mounted in it, as docs/installing.md shows.
import { createImageProxy } from "image-proxy";

const proxy = await createImageProxy({
  STRIP_PATH: "img",
  ENABLE_CACHE: true,
  ALLOWED_OUTPUT_FORMATS: ["png", "jxl"],
  PLAYGROUND: true,
  LOG_LEVEL: undefined,
});

const server = Bun.serve({
  hostname: "127.0.0.1",
  port: 0,
  routes: {
    "/img/*": proxy.fetch,
    "/internal/metrics": proxy.routes["/metrics"],
    "/_playground": proxy.routes["/_playground"],
  },
  fetch: () => new Response("my site"),
});
console.log(JSON.stringify({ message: "listening", url: server.url.origin }));

process.once("SIGTERM", async () => {
  await server.stop();
  await proxy.close();
});
