import { spawn } from "node:child_process";
import { connect } from "node:net";
import { join, resolve } from "node:path";
import { atEnd } from "./cleanup.ts";
import { tempFolder } from "./files.ts";
import { PROJECT, QUICK } from "./needs.ts";

/** TEST_BINARY=dist/image-proxy runs every test against the compiled binary instead of the source. */
export const COMMAND = process.env.TEST_BINARY
  ? [resolve(PROJECT, process.env.TEST_BINARY)]
  : [process.execPath, join(PROJECT, "src/main.ts")];

function variablesOf(settings) {
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return Object.fromEntries(given.map(([name, value]) => [`IMAGE_PROXY_${name}`, String(value)]));
}

/** Settings go without their prefix; `env` holds any other variables. */
function launch(args, settings, { env = {}, command = COMMAND, ...options } = {}) {
  const [program, ...leading] = command;
  const child = spawn(program, [...leading, ...args], {
    cwd: options.cwd ?? tempFolder(),
    env: { PATH: process.env.PATH, ...variablesOf(settings), ...env },
    ...options,
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"])
    child[stream].setEncoding("utf8").on("data", (text) => (output[stream] += text));
  const exited = new Promise((done) => child.on("close", (status, signal) => done(status ?? signal)));
  atEnd(() => {
    child.kill("SIGKILL");
    return exited;
  });
  return { child, output, exited };
}

/** Runs a command to its end. */
export async function runCommand(args, settings = {}, { input = "", ...options } = {}) {
  const { child, output, exited } = launch(args, { BIND_ADDRESS: "127.0.0.1:0", ...settings }, options);
  child.stdin.end(input);
  return { status: await exited, ...output };
}

/** A real server on a free loopback port, in a process of its own. It is ended when the test file ends. */
export async function startProxy(settings = {}, options = {}) {
  const all = { BIND_ADDRESS: "127.0.0.1:0", ROOT_PATH: settings.ROOT_PATH ?? tempFolder(), ...settings };
  const server = await (QUICK ? serveHere(all, options) : serveInChild(all, options));
  const { url, admin = url } = server;
  return {
    ...server,
    get: (path, headers = {}, init = {}) => request(url + path, { headers, ...init }),
    /** The sum of a metric's samples that have these labels. */
    metric: async (name, labels = {}) => sumOf((await request(`${admin}/metrics`)).text, name, labels),
    purge: (scope, token = settings.ADMIN_TOKEN) =>
      request(`${admin}/_admin/purge`, {
        method: "POST",
        headers: { Authorization: `Bearer ${token}` },
        body: JSON.stringify(scope),
      }),
  };
}

/** The quick tier's server. It has no log, and no process to stop. */
async function serveHere(settings, { env = {} }) {
  const { createApp } = await import("../../src/app.ts");
  const { loadConfig } = await import("../../src/config/config.ts");
  const { listen } = await import("../../src/http/server.ts");
  const config = loadConfig({ ...variablesOf({ ...settings, LOG_LEVEL: "off" }), ...env });
  const { routes, images, log, close } = await createApp(config);
  const server = listen("BIND_ADDRESS", config.settings.BIND_ADDRESS, routes, images.handle.bind(images), log);
  atEnd(() => Promise.all([server.stop(true), close()]));
  return { url: server.url.origin };
}

async function serveInChild(settings, { args = [], ...options }) {
  const { child, output, exited } = launch(args, settings, options);
  const log = () =>
    output.stdout
      .split("\n")
      .slice(0, -1)
      .map((line) => JSON.parse(line));
  const { url, admin } = await new Promise((ready, fail) => {
    const look = () => {
      const listening = log().find(({ message }) => message === "listening");
      if (!listening) return;
      child.stdout.off("data", look);
      ready(listening);
    };
    child.stdout.on("data", look);
    exited.then((status) => fail(new Error(`The server ended with ${status}: ${output.stderr}`)));
  });

  return {
    url,
    admin,
    pid: child.pid,
    output,
    exited,
    log,
    /** Resolves to the exit status. */
    stop: (signal = "SIGTERM") => {
      child.kill(signal);
      return exited;
    },
  };
}

/** A response, read to its end. */
export async function request(url, init = {}) {
  const response = await fetch(url, { redirect: "manual", ...init });
  const body = Buffer.from(await response.arrayBuffer());
  const { status, headers } = response;
  return {
    status,
    headers,
    body,
    type: headers.get("content-type"),
    cache: headers.get("x-image-proxy-cache"),
    error: headers.get("x-image-proxy-error"),
    warning: headers.get("x-image-proxy-warning"),
    get text() {
      return body.toString();
    },
  };
}

/** Sends a request target exactly as given, which fetch would tidy first. */
export function rawRequest(url, target, headerLines = ["Host: localhost"]) {
  return new Promise((done, fail) => {
    const pieces = [];
    const socket = connect(Number(new URL(url).port), "127.0.0.1");
    socket.write([`GET ${target} HTTP/1.1`, ...headerLines, "Connection: close", "", ""].join("\r\n"));
    socket.on("data", (piece) => pieces.push(piece));
    socket.on("error", fail);
    socket.on("close", () => {
      const text = Buffer.concat(pieces).toString("latin1");
      done({ status: Number(text.split(" ")[1]), text });
    });
  });
}

function sumOf(exposition, name, labels) {
  const wanted = Object.entries(labels).map(([label, value]) => `${label}="${value}"`);
  return exposition
    .split("\n")
    .filter((line) => line.split(/[{ ]/)[0] === name && wanted.every((pair) => line.includes(pair)))
    .reduce((sum, line) => sum + Number(line.split(" ").at(-1)), 0);
}
