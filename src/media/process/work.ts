export type ProgramName = "ffmpeg" | "ffprobe" | "soffice";

/** What some work is for. It labels the metrics, and decides the work's deadline and its place in the queue. */
export type Purpose = "probe" | "still" | "segment" | "document" | "conversion";

export interface Order {
  purpose: Purpose;
  /** The memory that its programs are expected to take. */
  bytes: number;
  /** Aborts once nobody waits. */
  abandoned: AbortSignal;
  /** While this gives true, no visitor waits for the work yet, and it gives way to work that one does wait for. */
  isAhead?(): boolean;
}

export interface Command {
  program: ProgramName;
  args: string[];
  /** The one file outside the turn's folder that it may read. */
  reads?: string;
  /** The one loopback port that it may connect to. */
  port?: number;
  /** Other folders, in which it may make a local socket. */
  sockets?: string[];
  /** Beside a bare environment, which has none of the server's variables. */
  env?: Record<string, string>;
}

export interface Ended {
  /** Not 0 if it failed or crashed. */
  status: number;
  /** Small outputs only: a longer one goes to a file. */
  stdout: Buffer;
  /** Its start and its end. It may hold paths and a file's own text, so it is not for the public. */
  stderr: string;
}

/** One piece of work's slot and memory. */
export interface Turn {
  /** Empty at first, and removed at the end. Programs start in it, and can write nowhere else. */
  folder: string;
  /** Aborts at the deadline, at shutdown and once nobody waits. Its reason is the request's answer. */
  signal: AbortSignal;
  /** Where each program is installed. */
  programs: WorkshopRules["programs"];
  /** Runs a program to its end. If `signal` aborts, it kills the program and its children, and throws the reason. */
  run(command: Command): Promise<Ended>;
}

export interface WorkshopRules {
  /** Absolute paths, of the programs that the allowed types need. */
  programs: Partial<Record<ProgramName, string>>;
  concurrency: number;
  queueSize: number;
  memoryBytes: number;
  /** For a probe or a still. */
  quickMs: number;
  longMs: number;
  sandbox: "auto" | "require" | "off";
}
