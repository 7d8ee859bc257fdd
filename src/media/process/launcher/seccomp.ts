import { type CallName, numberOf, type SystemCall, withPointers } from "./system.ts";

/** Classic BPF: an operation, how far to jump if true and if false, and a value. */
type Instruction = [code: number, ifTrue: number, ifFalse: number, value: number];

/** Holds where an argument, under a mask, is one of some values. */
interface Test {
  argument: number;
  mask?: number;
  among: number[];
}

/** The first rule that names a call, and whose tests all hold, answers it. A call with no answer is allowed. */
interface Rule {
  calls: CallName[];
  when?: Test[];
  answer: number;
}

const [LOAD, AND, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x15, 0x35, 0x06];
const [NUMBER_AT, ARCHITECTURE_AT, ARGUMENTS_AT] = [0, 4, 16];
const ARCHITECTURE = process.arch === "x64" ? 0xc000003e : 0xc00000b7;
const FIRST_X32_CALL = 0x40000000;
const ALLOW = 0x7fff0000;
/** The call is not made, and gives 0. */
const PRETEND = 0x00050000;
const EACCES = 13;
const REFUSE = PRETEND | EACCES;

const [PR_SET_SECCOMP, FILTER_MODE] = [22, 2];
const [AF_UNIX, AF_INET, IPPROTO_TCP] = [1, 2, 6];
const MSG_FASTOPEN = 0x20000000;
const STREAM: Test = { argument: 1, mask: 0xf, among: [1] };

/** What Landlock cannot say. */
const ALWAYS: Rule[] = [
  { calls: ["socketpair"], when: [STREAM], answer: ALLOW },
  // A ring makes calls that no filter sees, and a new process group would outlive the kill.
  { calls: ["socket", "socketpair", "io_uring_setup", "setsid", "setpgid", "truncate"], answer: REFUSE },
  { calls: ["chmod", "fchmodat", "fchmodat2", "chown", "lchown", "fchownat"], answer: PRETEND },
];

/** LibreOffice will not start unless it can listen on a local socket. */
const WITH_NO_PORT: Rule[] = [
  { calls: ["socket"], when: [{ argument: 0, among: [AF_UNIX] }, STREAM], answer: ALLOW },
  { calls: ["connect"], answer: REFUSE },
];

const WITH_A_PORT: Rule[] = [
  {
    calls: ["socket"],
    when: [{ argument: 0, among: [AF_INET] }, STREAM, { argument: 2, among: [0, IPPROTO_TCP] }],
    answer: ALLOW,
  },
  // These get a connection without the calls that Landlock checks.
  { calls: ["listen"], answer: REFUSE },
  { calls: ["sendto", "sendmmsg"], when: [hasFlag(3, MSG_FASTOPEN)], answer: REFUSE },
  { calls: ["sendmsg"], when: [hasFlag(2, MSG_FASTOPEN)], answer: REFUSE },
];

function hasFlag(argument: number, flag: number): Test {
  return { argument, mask: flag, among: [flag] };
}

/** Leaves this thread no network, or only TCP. */
export function applySeccomp(call: SystemCall, hasPort: boolean): void {
  const program: Instruction[] = [
    // Other architectures' calls have other numbers.
    [LOAD, 0, 0, ARCHITECTURE_AT],
    [IF_EQUAL, 0, 2, ARCHITECTURE],
    [LOAD, 0, 0, NUMBER_AT],
    [IF_AT_LEAST, 0, 1, FIRST_X32_CALL],
    [RETURN, 0, 0, REFUSE],
    ...[...(hasPort ? WITH_A_PORT : WITH_NO_PORT), ...ALWAYS].flatMap(compiled),
    [RETURN, 0, 0, ALLOW],
  ];
  const packed = new Uint32Array(program.flatMap(([code, yes, no, value]) => [code | (yes << 16) | (no << 24), value]));
  call("prctl", PR_SET_SECCOMP, FILTER_MODE, withPointers([program.length, packed]));
}

function compiled({ calls, when = [], answer }: Rule): Instruction[] {
  const numbers = calls.flatMap((name) => numberOf(name) ?? []);
  if (numbers.length === 0) return [];
  const tested = when.reduceRight<Instruction[]>(
    (rest, { argument, mask, among }) => guarded(ARGUMENTS_AT + 8 * argument, among, rest, mask),
    [[RETURN, 0, 0, answer]],
  );
  return guarded(NUMBER_AT, numbers, tested);
}

/** Runs `rest` if the word at `offset` is among the values, and otherwise jumps over it. */
function guarded(offset: number, among: number[], rest: Instruction[], mask = 0xffffffff): Instruction[] {
  const comparisons = among.map((value, index): Instruction => {
    const later = among.length - 1 - index;
    return [IF_EQUAL, later, later === 0 ? rest.length : 0, value];
  });
  return [[LOAD, 0, 0, offset], [AND, 0, 0, mask], ...comparisons, ...rest];
}
