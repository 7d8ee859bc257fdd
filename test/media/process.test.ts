// Child processes, with a script in the place of ffmpeg. ffprobe is the real one.
import { spawnSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { beforeAll, describe, expect, test, vi } from "vitest";
import { atEnd } from "../support/cleanup.ts";
import { tempFolder } from "../support/files.ts";
import { clip } from "../support/media.ts";
import { describeWith, programPath, QUICK } from "../support/needs.ts";
import { startOrigin } from "../support/origin.ts";
import { picture } from "../support/pictures.ts";
import { COMMAND, runCommand, startProxy } from "../support/proxy.ts";

vi.setConfig({ testTimeout: 120_000 });

const NAME = "-visitors name.mp4";
const STILL = `/${encodeURIComponent(NAME)}?format=png`;
const CONVERSION = `/${encodeURIComponent(NAME)}?format=webm`;
const HANG = "sleep 600 & sleep 600";
const eventually = (check) => vi.waitFor(check, { timeout: 60_000, interval: 25 });

function script(text, name = "ffmpeg") {
  const path = join(tempFolder({ [name]: `#!/bin/bash\n${text}\n` }), name);
  chmodSync(path, 0o755);
  return path;
}

function procFile(pid, name) {
  try {
    return readFileSync(`/proc/${pid}/${name}`, "utf8");
  } catch {
    return "";
  }
}

function descendantsOf(pid) {
  const children = procFile(pid, `task/${pid}/children`).match(/\d+/g) ?? [];
  return children.flatMap((child) => [child, ...descendantsOf(child)]);
}

const sleepersOf = (proxy) => descendantsOf(proxy.pid).filter((pid) => procFile(pid, "comm") === "sleep\n");
const isAlive = (pid) => procFile(pid, "cmdline") !== "";

/** The processes of one run of HANG, once it has started. */
async function hanging(proxy) {
  await eventually(() => expect(sleepersOf(proxy)).toHaveLength(2));
  return descendantsOf(proxy.pid);
}

describe.skipIf(QUICK)("a missing program", () => {
  const start = (settings, options) => runCommand([], { ROOT_PATH: tempFolder(), ...settings }, options);

  test.each([
    ["audio", /ALLOWED_TYPES has audio.*install ffmpeg.*FFMPEG_PATH/],
    ["office", /ALLOWED_TYPES has office.*libreoffice-writer-nogui.*SOFFICE_PATH/],
  ])("stops the start with %s on, and names the package", async (ALLOWED_TYPES, message) => {
    const ended = await start({ ALLOWED_TYPES }, { env: { PATH: tempFolder() } });
    expect(ended).toMatchObject({ status: 1, stderr: expect.stringMatching(message) });
  });

  test("so does a file that cannot be run, and a missing ffprobe", async () => {
    const plain = join(tempFolder({ ffmpeg: "text" }), "ffmpeg");
    expect((await start({ ALLOWED_TYPES: "video", FFMPEG_PATH: plain })).stderr).toContain("not a program");
    const alone = await start({ ALLOWED_TYPES: "video", FFMPEG_PATH: script("") }, { env: { PATH: tempFolder() } });
    expect(alone.stderr).toContain("ffprobe is neither");
  });
});

describeWith(["ffmpeg"], "a child process", () => {
  let root;
  beforeAll(() => {
    root = tempFolder({ [NAME]: clip({ seconds: 1, size: "64x48" }), "secret.txt": "secret" });
  });

  const serve = (text, settings = {}, options = {}) =>
    startProxy(
      {
        ...{ ROOT_PATH: root, ALLOWED_TYPES: "video", FFMPEG_PATH: script(text), LOG_LEVEL: "debug" },
        ...{ RENDER_TIMEOUT: "100s", MEDIA_CONCURRENCY: 2, ...settings },
      },
      options,
    );

  /** What the script prints. */
  async function reportOf(text, settings, options) {
    const proxy = await serve(`{\n${text}\n} >&2; exit 1`, settings, options);
    const answer = await proxy.get(STILL);
    expect(answer.status).toBe(422);
    expect(answer.text).not.toContain(root);
    const failure = () => proxy.log().find(({ message }) => message === "a program failed");
    await eventually(() => expect(failure()).toBeDefined());
    return failure().stderr;
  }

  test("may be a script around ffmpeg, and leaves no folder behind", async () => {
    const MEDIA_PATH = tempFolder();
    const proxy = await serve(`${programPath("ffmpeg")} "$@"`, { MEDIA_PATH, MEDIA_SANDBOX: "require" });
    expect((await picture(proxy.get(STILL))).size).toEqual([64, 48]);
    const left = readdirSync(MEDIA_PATH, { recursive: true, withFileTypes: true });
    expect(left.filter((entry) => entry.isDirectory())).toHaveLength(1);
    expect(await proxy.metric("image_media_duration_seconds_count", { purpose: "still", outcome: "ok" })).toBe(1);
  });

  test("gets none of the server's variables, nor the file's name, and gives way", async () => {
    const report = await reportOf(`env; echo "$@"; echo "nice $(nice) oom $(</proc/self/oom_score_adj)"`, {
      ADMIN_TOKEN: "hush",
    });
    expect(report).not.toMatch(/hush|IMAGE_PROXY|visitors name/);
    expect(report).toMatch(/nice [1-9]\d* oom 1000/);
  });

  test("reaches no other file and no socket, unless the sandbox is off", async () => {
    const origin = startOrigin();
    const udp = await Bun.udpSocket({ hostname: "127.0.0.1" });
    atEnd(() => udp.close());
    const elsewhere = tempFolder();
    const acts = {
      own: "echo > own",
      read: `cat ${root}/secret.txt`,
      list: `ls ${root}`,
      write: `echo > ${elsewhere}/new`,
      server: "cat /proc/$PPID/environ",
      tcp: `echo > /dev/tcp/127.0.0.1/${new URL(origin.url).port}`,
      udp: `echo > /dev/udp/127.0.0.1/${udp.port}`,
    };
    const text = Object.entries(acts)
      .map(([name, act]) => `(${act}) &> /dev/null && echo ${name}`)
      .join("\n");
    expect(await reportOf(text, { MEDIA_SANDBOX: "require" })).toBe("own\n");
    expect(existsSync(join(elsewhere, "new"))).toBe(false);
    expect((await reportOf(text, { MEDIA_SANDBOX: "off" })).trim().split("\n")).toEqual(Object.keys(acts));
  });

  test("has its stderr cut", async () => {
    const report = await reportOf("echo first; yes | head -c 5000000; echo last");
    expect(report).toMatch(/^first\n.{1000,20000}last\n$/s);
  });

  test("is killed at the deadline, with its children", async () => {
    const proxy = await serve(HANG, { MEDIA_TIMEOUT: "5s" });
    const answer = proxy.get(CONVERSION);
    const pids = await hanging(proxy);
    expect(await answer).toMatchObject({ status: 504, error: "render_timeout" });
    await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
  });

  test("is killed once its client has left", async () => {
    const proxy = await serve(HANG);
    const client = new AbortController();
    proxy.get(STILL, {}, { signal: client.signal }).catch(() => {});
    const pids = await hanging(proxy);
    client.abort();
    await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
    await eventually(async () => expect(await proxy.metric("image_media_running")).toBe(0));
  });

  test("is killed at shutdown, and its request gets 503", async () => {
    const proxy = await serve(HANG);
    const answer = proxy.get(STILL);
    const pids = await hanging(proxy);
    expect(await proxy.stop()).toBe(0);
    expect((await answer).status).toBe(503);
    await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
  });

  test.each(["auto", "off"])("dies with a server that is killed, with MEDIA_SANDBOX=%s", async (MEDIA_SANDBOX) => {
    const proxy = await serve(HANG, { MEDIA_SANDBOX, MEDIA_PATH: tempFolder() });
    proxy.get(STILL).catch(() => {});
    const pids = await hanging(proxy);
    await proxy.stop("SIGKILL");
    await eventually(() => expect(pids.filter(isAlive)).toEqual([]));
  });

  test("is stopped when its children take too much memory", async () => {
    const proxy = await serve("(head -c 400M /dev/zero; sleep 600) | tail", { MEDIA_MEMORY: "256MB" });
    const { status, text } = await proxy.get(STILL);
    expect([status, text]).toEqual([422, expect.stringMatching(/took more than.*MEDIA_MEMORY/)]);
  });

  test("is not started for work that could never fit", async () => {
    const { status, text } = await (await serve(HANG, { MEDIA_MEMORY: "32MB" })).get(CONVERSION);
    expect([status, text]).toEqual([422, expect.stringMatching(/needs about.*MEDIA_MEMORY/)]);
  });

  test.each([
    ["a full disk", "echo 'Error writing trailer: No space left on device' >&2; exit 1", 503],
    ["a program that cannot start", "no-such-program", 500],
  ])("does not blame the file for %s", async (_, text, status) => {
    expect((await (await serve(text)).get(STILL)).status).toBe(status);
  });

  test("conversions leave a slot for stills, and a full queue is 503", async () => {
    const text = `case "$*" in *libvpx*) ${HANG};; esac; exec ${programPath("ffmpeg")} "$@"`;
    const proxy = await serve(text, { QUEUE_SIZE: 1 });
    proxy.get(CONVERSION).catch(() => {});
    await hanging(proxy);
    proxy.get(`${CONVERSION}&width=32`).catch(() => {});
    await eventually(async () => expect(await proxy.metric("image_media_queue_depth")).toBe(1));
    expect(await proxy.get(`${CONVERSION}&width=16`)).toMatchObject({ status: 503, error: "busy" });
    expect((await picture(proxy.get(STILL))).size).toEqual([64, 48]);
    await proxy.stop();
  });

  const AS_PROCESS_ONE = ["unshare", "-rmp", "--mount-proc", "--kill-child"];
  const canUnshare = spawnSync(AS_PROCESS_ONE[0], [...AS_PROCESS_ONE.slice(1), "true"]).status === 0;
  test.skipIf(!canUnshare)("leaves no zombie to a server that is process 1 (needs unshare)", async () => {
    const proxy = await serve('sleep 600 & exec ffmpeg "$@"', {}, { command: [...AS_PROCESS_ONE, ...COMMAND] });
    expect((await proxy.get(STILL)).status).toBe(200);
    expect(descendantsOf(proxy.pid)).toHaveLength(1);
  });
});
