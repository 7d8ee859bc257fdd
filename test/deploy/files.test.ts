import { cpSync, existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { loadConfig } from "../../src/config/config.ts";
import { PREFIX, SETTINGS } from "../../src/config/settings.ts";
import { runProgram } from "../support/daemon.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";

const read = (path) => readFileSync(join(PROJECT, path), "utf8");
const yaml = (path) => Bun.YAML.parse(read(path));
const runTool = (name, ...args) => runProgram([join(PROJECT, "node_modules/.bin", name), ...args], { cwd: PROJECT });
const ALL_SETTINGS = Object.keys(SETTINGS).map((name) => PREFIX + name);

/** The settings that the proxy would run with, which must draw no warning. */
function settingsFrom(environment) {
  const { settings, warnings } = loadConfig({ ...environment, [`${PREFIX}ROOT_PATH`]: PROJECT });
  expect(warnings).toEqual([]);
  return settings;
}

/** The longest that a stop can take, in seconds: the delay, one render, then slow readers and cache writes. */
const stopSeconds = ({ SHUTDOWN_DELAY, RENDER_TIMEOUT }) => (SHUTDOWN_DELAY + RENDER_TIMEOUT) / 1000 + 20;

test("dockerfile-utils finds nothing in the Dockerfile", () => {
  expect(runTool("dockerfile-utils", "lint", "Dockerfile")).toMatchObject({ status: 0, output: "" });
});

test("dclint finds nothing in the Compose files", () => {
  const files = ["docker-compose.yml", "deploy/docker-compose.yml"];
  const { status, output } = runTool("dclint", "--config=deploy/dclint.json", "--max-warnings=0", ...files);
  expect(status, output).toBe(0);
});

test("deploy/settings.env lets every setting through Compose", () => {
  expect(read("deploy/settings.env").match(/^\w+$/gm).sort()).toEqual(ALL_SETTINGS.toSorted());
});

test("every setting that a deploy file or its manual names exists", () => {
  const files = [...new Bun.Glob("deploy/**").scanSync(PROJECT), "docker-compose.yml", "docs/deployment.md"];
  const named = new Set(files.flatMap((file) => read(file).match(/IMAGE_PROXY_\w+/g) ?? []));
  expect([...named].filter((name) => !ALL_SETTINGS.includes(name))).toEqual([]);
});

describeWith(["docker-compose"], "docker-compose", () => {
  /** The services as Compose resolves them, in a copy of the files that has these others beside it. */
  function servicesOf(subfolder, files) {
    const folder = tempFolder(files);
    for (const path of ["docker-compose.yml", "deploy"]) {
      cpSync(join(PROJECT, path), join(folder, path), { recursive: true, filter: (file) => !file.endsWith("/.env") });
    }
    const options = { cwd: join(folder, subfolder), env: { PATH: process.env.PATH } };
    const { status, stdout, output } = runProgram(["docker-compose", "config"], options);
    expect(status, output).toBe(0);
    const { services, networks } = Bun.YAML.parse(stdout);
    const proxy = services["image-proxy"];
    // Docker leaves out a variable that has no value.
    const environment = Object.fromEntries(Object.entries(proxy.environment).filter(([, value]) => value !== null));
    return { folder, services, networks, proxy, environment, settings: settingsFrom(environment) };
  }

  test("with no .env, serves data/images on port 8000 with both cache tiers", () => {
    const { folder, proxy, environment, settings } = servicesOf(".");
    expect(settings).toMatchObject({ ENABLE_CACHE: true, ENABLE_DISK_CACHE: true, BIND_ADDRESS: { port: 8000 } });
    expect(settings.CACHE_CONTROL_HEADER).toBe(SETTINGS.CACHE_CONTROL_HEADER.initial);
    expect(proxy.ports).toEqual(["0.0.0.0:8000:8000/tcp"]);
    expect(proxy.volumes).toEqual([
      `${folder}/data/images:${environment.IMAGE_PROXY_ROOT_PATH}:ro`,
      `cache:${settings.CACHE_DISK_PATH}:rw`,
    ]);
    expect(Number.parseInt(proxy.stop_grace_period, 10)).toBeGreaterThan(stopSeconds(settings));
  });

  test("a .env, as Notepad saves it, reaches the container but leaves its paths and port alone", () => {
    const lines = [
      "\uFEFFIMAGE_PROXY_JPEG_QUALITY=60",
      "IMAGE_PROXY_ENABLE_DISK_CACHE=false",
      'IMAGE_PROXY_CACHE_CONTROL_HEADER="public, max-age=60"',
      "IMAGE_PROXY_BIND_ADDRESS=127.0.0.1:3000",
      "IMAGE_PROXY_ROOT_PATH=./photos",
      "AWS_REGION=eu-west-1",
      "HTTP_PORT=8080",
      "IMAGES_DIR=./photos",
    ];
    const { folder, proxy, environment, settings } = servicesOf(".", { ".env": `${lines.join("\r\n")}\r\n` });
    expect(settings).toMatchObject({
      JPEG_QUALITY: 60,
      ENABLE_DISK_CACHE: false,
      CACHE_CONTROL_HEADER: "public, max-age=60",
      BIND_ADDRESS: { hostname: "0.0.0.0", port: 8000 },
    });
    expect(environment).toMatchObject({ IMAGE_PROXY_ROOT_PATH: "/app/data", AWS_REGION: "eu-west-1" });
    expect([proxy.ports[0], proxy.volumes[0]]).toEqual(["0.0.0.0:8080:8000/tcp", `${folder}/photos:/app/data:ro`]);
  });

  test.each([".", "deploy"])("in %s the memory has a limit, which RENDER_MEMORY is left to follow", (folder) => {
    const { proxy, environment } = servicesOf(folder, { [join(folder, ".env")]: "" });
    expect(proxy.deploy.resources.limits.memory).toBe("2G");
    expect(environment.IMAGE_PROXY_RENDER_MEMORY ?? "").toBe("");
    const raised = servicesOf(folder, { [join(folder, ".env")]: "MEMORY_LIMIT=8G\n" });
    expect(raised.proxy.deploy.resources.limits.memory).toBe("8G");
  });

  test("the template works as a .env with every line uncommented", () => {
    const template = read(".env.template").replace(/^#(?=IMAGE_PROXY_)/gm, "");
    const { environment } = servicesOf(".", { ".env": template });
    expect(Object.keys(environment).sort()).toEqual(template.match(/^IMAGE_PROXY_\w+/gm).sort());
  });

  test("the stack's parts agree with each other, and only Traefik faces outwards", () => {
    const { services, networks, proxy, environment, settings } = servicesOf("deploy", {
      "deploy/.env": "IMAGE_PROXY_RATE_LIMIT=600\n",
    });
    const balancer = (name) => proxy.labels[`traefik.http.services.image-proxy.loadbalancer.${name}`];
    expect(proxy.deploy.replicas).toBe(2);
    expect(settings).toMatchObject({ RATE_LIMIT: 600, ENABLE_CACHE: true, SHARED_CACHE_URL: "redis://redis:6379" });
    expect(proxy.labels["traefik.http.routers.image-proxy.rule"]).toBe(`PathPrefix(\`/${settings.STRIP_PATH}/\`)`);
    expect(Number(balancer("server.port"))).toBe(settings.BIND_ADDRESS.port);
    expect(settings.SHUTDOWN_DELAY).toBeGreaterThan(2000 * Number.parseInt(balancer("healthcheck.interval"), 10));
    expect(Number.parseInt(proxy.stop_grace_period, 10)).toBeGreaterThan(stopSeconds(settings));
    expect(proxy.labels["traefik.docker.network"]).toBe(networks.edge.name);
    expect(environment.IMAGE_PROXY_TRUSTED_PROXIES).toBe(networks.edge.ipam.config[0].subnet);
    const [discovery] = yaml("deploy/prometheus/prometheus.yml").scrape_configs[0].dns_sd_configs;
    expect(discovery).toMatchObject({ names: ["image-proxy"], port: settings.ADMIN_BIND_ADDRESS.port });

    const outward = Object.keys(services).filter((name) =>
      services[name].ports?.some((port) => !port.startsWith("127.")),
    );
    expect(outward).toEqual(["traefik"]);
    const mounted = [...services.grafana.volumes, ...services.prometheus.volumes].filter((mount) => mount[0] === "/");
    expect(mounted.map((mount) => existsSync(mount.split(":")[0]))).toEqual([true, true, true, true]);
  });
});

describe("the Kubernetes manifests", () => {
  const kustomization = yaml("deploy/kubernetes/kustomization.yaml");
  const objects = kustomization.resources.flatMap((file) => yaml(`deploy/kubernetes/${file}`));
  const spec = (kind, name = "image-proxy") =>
    objects.find((one) => one.kind === kind && one.metadata.name === name).spec;
  const literals = kustomization.configMapGenerator[0].literals.map((literal) => literal.split("="));
  const pod = spec("Deployment").template;
  const [container] = pod.spec.containers;

  test("agree with their settings", () => {
    const settings = settingsFrom(Object.fromEntries(literals));
    expect(container.ports).toEqual([
      { name: "http", containerPort: settings.BIND_ADDRESS.port },
      { name: "admin", containerPort: settings.ADMIN_BIND_ADDRESS.port },
    ]);
    expect(Number(pod.metadata.annotations["prometheus.io/port"])).toBe(settings.ADMIN_BIND_ADDRESS.port);
    expect(Number(container.resources.limits.cpu)).toBe(settings.CONCURRENCY);
    expect(container.resources.limits.memory).toBe(`${(2 * settings.RENDER_MEMORY) / 2 ** 30}Gi`);
    expect(pod.spec.terminationGracePeriodSeconds).toBeGreaterThan(stopSeconds(settings));
    expect(spec("Ingress").rules[0].http.paths[0].path).toBe(`/${settings.STRIP_PATH}`);
    const redis = new URL(settings.SHARED_CACHE_URL);
    expect(spec("Service", redis.hostname).ports[0].port).toBe(Number(redis.port));
  });

  test("select the pods, and keep the admin port out of the Service", () => {
    const selectors = [spec("Deployment"), spec("PodDisruptionBudget")].map(({ selector }) => selector.matchLabels);
    for (const selector of [...selectors, spec("Service").selector]) expect(selector).toEqual(pod.metadata.labels);
    expect(spec("Service").ports.map(({ targetPort }) => targetPort)).toEqual(["http"]);
  });
});
