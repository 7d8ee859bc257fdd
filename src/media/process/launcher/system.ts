import { dlopen, type Pointer, ptr, read } from "bun:ffi";

/** Numbers on x64, then on arm64, which lacks the oldest calls. */
const CALLS = {
  capget: [125, 90],
  capset: [126, 91],
  chmod: [90],
  chown: [92],
  connect: [42, 203],
  execve: [59, 221],
  fchmodat: [268, 53],
  fchmodat2: [452, 452],
  fchownat: [260, 54],
  fcntl: [72, 25],
  io_uring_setup: [425, 425],
  landlock_add_rule: [445, 445],
  landlock_create_ruleset: [444, 444],
  landlock_restrict_self: [446, 446],
  lchown: [94],
  listen: [50, 201],
  prctl: [157, 167],
  sendmmsg: [307, 269],
  sendmsg: [46, 211],
  sendto: [44, 206],
  setpgid: [109, 154],
  setsid: [112, 157],
  socket: [41, 198],
  socketpair: [53, 199],
  truncate: [76, 45],
  wait4: [61, 260],
} satisfies Record<string, [x64: number, arm64?: number]>;

export type CallName = keyof typeof CALLS;

export function numberOf(name: CallName): number | undefined {
  return (CALLS[name] as number[])[["x64", "arm64"].indexOf(process.arch)];
}

/** Makes a system call, and throws if it fails. */
export type SystemCall = (name: CallName, ...args: (number | NodeJS.TypedArray)[]) => number;

export function openSystem(): SystemCall {
  const { symbols } = dlopen("libc.so.6", {
    syscall: { args: ["i64", "i64", "i64", "i64", "i64", "i64"], returns: "i32" },
    __errno_location: { returns: "ptr" },
  });
  const errno = symbols.__errno_location() as Pointer;
  return (name, ...args) => {
    const [a = 0, b = 0, c = 0, d = 0, e = 0] = args.map((arg) => (typeof arg === "number" ? arg : ptr(arg)));
    const result = symbols.syscall(numberOf(name) ?? -1, a, b, c, d, e);
    if (result >= 0) return result;
    const cause = read.i32(errno);
    throw new Error(`${name} failed with errno ${cause}`);
  };
}

/** C's 64-bit fields, one after another. */
export function words(...values: number[]): BigUint64Array {
  return BigUint64Array.from(values, BigInt);
}

/** The same, where bytes stand for a pointer to them. All lies in one buffer, so that no part can be collected early. */
export function withPointers(fields: (number | NodeJS.TypedArray)[]): Buffer {
  const size = fields.reduce<number>((sum, field) => sum + 8 + (typeof field === "number" ? 0 : field.byteLength), 0);
  const buffer = Buffer.from(new ArrayBuffer(size));
  let end = 8 * fields.length;
  for (const [index, field] of fields.entries()) {
    buffer.writeBigUInt64LE(BigInt(typeof field === "number" ? field : ptr(buffer) + end), 8 * index);
    if (typeof field !== "number")
      end += Buffer.from(field.buffer, field.byteOffset, field.byteLength).copy(buffer, end);
  }
  return buffer;
}
