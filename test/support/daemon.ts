import { spawn } from "node:child_process";
import { connect } from "node:net";
import { expect, vi } from "vitest";
import { atEnd } from "./cleanup.ts";
import { programPath } from "./needs.ts";

/** Runs a program to its end. */
export function runProgram(command, options = {}) {
  const { exitCode, stdout, stderr } = Bun.spawnSync(command, options);
  return { status: exitCode, stdout: stdout.toString(), output: `${stdout}${stderr}` };
}

/** Starts a server program, and waits until it listens on a loopback port. It is ended when the test file ends. */
export async function startDaemon(program, args, port) {
  const child = spawn(programPath(program), args);
  let output = "";
  for (const stream of [child.stdout, child.stderr]) stream.on("data", (text) => (output += text));
  const exited = new Promise((done) => child.on("close", done));
  atEnd(() => {
    child.kill();
    return exited;
  });
  const state = () =>
    new Promise((done) => {
      const socket = connect(port, "127.0.0.1", () => {
        socket.destroy();
        done("listening");
      });
      socket.on("error", () => done(`${program} says: ${output}`));
    });
  // Unlike expect.poll, this works in beforeAll too.
  await vi.waitFor(async () => expect(await state()).toBe("listening"), 45_000);
}
