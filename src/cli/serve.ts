import { type Config, loadConfig } from "../config/config.ts";
import { restartWithTunedRuntime } from "../config/runtime.ts";
import { PREFIX } from "../config/settings.ts";
import { isFolder } from "../config/text-file.ts";
import { ConfigError, messageOf } from "../errors.ts";
import { noSuchRoute } from "../http/operations.ts";
import { listen, localUrl } from "../http/server.ts";
import { sampleImages } from "../sources/samples.ts";
import { VERSION } from "../version.ts";
import type { Invocation } from "./command.ts";

/** For the last bytes to reach slow readers, and again for cache writes. */
const GRACE_MS = 10_000;

export async function serve({ operands, environment }: Invocation): Promise<number> {
  const [folder, ...extra] = operands;
  if (extra.length > 0) throw new ConfigError("serve takes one folder; see --help");
  if (folder !== undefined && !isFolder(folder))
    throw new ConfigError(`${folder} is neither a command nor a folder; see --help`);
  const config = loadConfig(folder ? { ...environment, [`${PREFIX}ROOT_PATH`]: folder } : environment);
  const { settings } = config;
  restartWithTunedRuntime(settings.CONCURRENCY);

  const stopAsked = new Promise<string>((resolve) => {
    for (const signal of ["SIGTERM", "SIGINT"]) process.on(signal, resolve);
  });
  const { createApp } = await import("../app.ts");
  const app = await createApp(config);
  const { log, images } = app;
  // One request's fault, or a closed log pipe, must not end the others.
  for (const event of ["uncaughtException", "unhandledRejection"]) {
    process.on(event, (error: unknown) => log.write("error", "unexpected failure", { cause: messageOf(error) }));
  }
  process.stdout.on("error", () => {});

  const server = listen(`${PREFIX}BIND_ADDRESS`, settings.BIND_ADDRESS, app.routes, images.handle.bind(images), log);
  const admin =
    settings.ADMIN_BIND_ADDRESS &&
    listen(`${PREFIX}ADMIN_BIND_ADDRESS`, settings.ADMIN_BIND_ADDRESS, app.adminRoutes, noSuchRoute, log);
  const url = localUrl({ ...settings.BIND_ADDRESS, port: server.port ?? 0 });
  log.write("info", "listening", {
    version: VERSION,
    url,
    admin: admin && settings.ADMIN_BIND_ADDRESS && localUrl({ ...settings.ADMIN_BIND_ADDRESS, port: admin.port ?? 0 }),
    root: settings.ROOT_PATH,
  });
  for (const [message, path] of await invitations(config)) log.write("info", message, { url: url + path });
  log.flush();

  log.write("info", "stopping", { signal: await stopAsked });
  app.drain();
  await Bun.sleep(settings.SHUTDOWN_DELAY);
  // The port stays open meanwhile, so that /readyz can be seen to fail.
  await Promise.all([app.stopPrograms(), images.settled()]);
  const closed = Promise.all([server.stop(), admin?.stop()]);
  await images.settled();
  await Promise.race([closed, Bun.sleep(GRACE_MS)]);
  await Promise.race([app.close(), Bun.sleep(GRACE_MS)]);
  log.flush();
  await Promise.race([new Promise((resolve) => process.stdout.write("", resolve)), Bun.sleep(1000)]);
  return 0;
}

async function invitations({ settings, imgproxy }: Config): Promise<[message: string, path: string][]> {
  const isClosed =
    settings.REQUIRE_SIGNATURE || settings.PRESETS_ONLY || imgproxy.closedBy || imgproxy.secret?.guardsAll;
  const [sample] =
    isClosed || !settings.ALLOWED_TYPES.includes("image") ? [] : await sampleImages(settings.ROOT_PATH, 1);
  const lines: [string, string][] = [];
  if (sample) lines.push(["try this", `/${sample.split("/").map(encodeURIComponent).join("/")}?size=400&format=auto`]);
  if (settings.PLAYGROUND) lines.push(["playground", "/_playground"]);
  return lines;
}
