import { readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, expect, test, vi } from "vitest";
import { runProgram, startDaemon } from "../support/daemon.ts";
import { tempFolder } from "../support/files.ts";
import { describeWith, PROJECT } from "../support/needs.ts";
import { freePort } from "../support/origin.ts";
import { scrape, sendTraffic, startSite } from "./traffic.ts";

const read = (path) => readFileSync(join(PROJECT, path), "utf8");
const dashboard = JSON.parse(read("deploy/grafana/dashboard.json"));
const panelQueries = dashboard.panels.flatMap(({ title, targets = [] }) =>
  targets.map((target) => ({ title, ...target })),
);
const alerts = Bun.YAML.parse(read("deploy/prometheus/alerts.yml")).groups.flatMap(({ rules }) => rules);
const manual = read("docs/metrics.md");
const manualQueries = [...manual.matchAll(/```promql\n(.*?)```/gs)].flatMap(([, block]) => block.split("\n\n"));

/** Fills in the variables as Grafana would. */
const filled = (expr) =>
  expr.replaceAll("$__rate_interval", "5m").replaceAll("$job", "image-proxy").replaceAll("$instance", ".*");

describeWith(["promtool"], "promtool", () => {
  const promtool = (...args) => runProgram(["promtool", ...args], { cwd: join(PROJECT, "deploy/prometheus") });

  test("accepts the configuration and the rules", () => {
    expect(promtool("check", "config", "prometheus.yml")).toMatchObject({ status: 0 });
  });

  test("passes the unit tests, in which every alert fires", () => {
    const { status, output } = promtool("test", "rules", "alerts.test.yml");
    expect(status, output).toBe(0);
    const cases = Bun.YAML.parse(read("deploy/prometheus/alerts.test.yml")).tests.flatMap((one) => one.alert_rule_test);
    const firing = new Set(cases.filter((one) => one.exp_alerts.length > 0).map((one) => one.alertname));
    expect(firing).toEqual(new Set(alerts.map(({ alert }) => alert)));
  });
});

describeWith(["prometheus", "redis-server"], "Prometheus, scraping the proxy", () => {
  let proxy, metrics, base;
  const api = async (path, parameters = {}) => {
    const answer = await (await fetch(`${base}/api/v1/${path}?${new URLSearchParams(parameters)}`)).json();
    expect(answer).toMatchObject({ status: "success" });
    return answer.data;
  };
  const query = async (expr) => (await api("query", { query: filled(expr) })).result;
  const total = async (expr) => Number((await query(expr))[0]?.value[1]);

  beforeAll(async () => {
    const redis = freePort();
    await startDaemon("redis-server", ["--bind", "127.0.0.1", "--port", `${redis}`, "--save", ""], redis);
    ({ proxy } = await startSite({
      ADMIN_BIND_ADDRESS: "127.0.0.1:0",
      ENABLE_DISK_CACHE: true,
      REFINE: true,
      ALLOWED_TYPES: "image,pdf",
      SHARED_CACHE_URL: `redis://127.0.0.1:${redis}`,
    }));
    const [{ job_name }] = Bun.YAML.parse(read("deploy/prometheus/prometheus.yml")).scrape_configs;
    const config = {
      global: { scrape_interval: "1s", evaluation_interval: "1s" },
      rule_files: [join(PROJECT, "deploy/prometheus/alerts.yml")],
      scrape_configs: [{ job_name, static_configs: [{ targets: [new URL(proxy.admin).host] }] }],
    };
    const folder = tempFolder({ "prometheus.yml": JSON.stringify(config) });
    const port = freePort();
    base = `http://127.0.0.1:${port}`;
    const flags = [`--config.file=${folder}/prometheus.yml`, `--storage.tsdb.path=${folder}/data`];
    await startDaemon("prometheus", [...flags, `--web.listen-address=127.0.0.1:${port}`], port);

    // A rate needs a scrape on each side of some traffic.
    for (const round of ["first", "second"]) {
      await sendTraffic(proxy, round);
      const sent = await proxy.metric("image_requests_total");
      await vi.waitFor(async () => expect(await total("sum(image_requests_total)")).toBe(sent), 45_000);
    }
    metrics = await scrape(proxy);
  }, 120_000);

  test.each(panelQueries)(
    "panel $title $refId has data, and the labels of its legend",
    async ({ expr, legendFormat = "" }) => {
      const series = (await query(expr)).filter(({ value }) => Number.isFinite(Number(value[1])));
      expect(series).not.toEqual([]);
      for (const [, label] of legendFormat.matchAll(/\{\{(\w+)\}\}/g)) expect(series[0].metric).toHaveProperty(label);
    },
  );

  test("the dashboard's variables have values", async () => {
    const found = {};
    for (const { name, query: text } of dashboard.templating.list.filter(({ type }) => type === "query")) {
      const [, selector, label] = /^label_values\((.*), (\w+)\)$/.exec(text);
      found[name] = await api(`label/${label}/values`, { "match[]": filled(selector) });
    }
    expect(found).toEqual({ job: ["image-proxy"], instance: [new URL(proxy.admin).host] });
  });

  test("every selector of a panel or an alert finds series", async () => {
    const expressions = [...panelQueries, ...alerts].map(({ expr }) => expr);
    // This traffic fills no queue.
    const selectors = new Set(
      expressions
        .join()
        .replace('status="overloaded"', 'status="ok"')
        .match(/\w+\{.*?\}/g),
    );
    expect(selectors.size).toBeGreaterThan(25);
    for (const selector of selectors) expect(await query(selector), selector).not.toEqual([]);
  });

  test("every rule is evaluated, and the failing origin is noticed", async () => {
    const rules = async () => (await api("rules")).groups.flatMap((group) => group.rules);
    await expect.poll(async () => (await rules()).map(({ health }) => health)).toEqual(alerts.map(() => "ok"));
    const active = async () => (await rules()).filter(({ state }) => state !== "inactive").map(({ name }) => name);
    await expect.poll(active).toEqual(expect.arrayContaining(["ImageProxyErrors", "ImageProxyOriginFailing"]));
    expect(await query(alerts.find(({ alert }) => alert === "ImageProxyOverloaded").expr)).toEqual([]);
  });

  test.each(manualQueries)("the manual's query has data: %s", async (expr) => {
    expect(await query(expr)).not.toEqual([]);
  });

  test("the manual names every metric and alert, and no metric that does not exist", () => {
    const named = [...manual.matchAll(/`((?:image|process|nodejs)_\w+)`/g)].map(([, name]) => name);
    expect(new Set(named)).toEqual(new Set(Object.keys(metrics.types)));
    for (const { alert } of alerts) expect(manual).toContain(`\`${alert}\``);
  });
});
