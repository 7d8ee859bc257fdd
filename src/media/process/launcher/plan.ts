/** The hidden first argument that makes our executable the launcher. */
export const LAUNCH_ARGUMENT = "--launch-program";
/** The plan travels in the environment, as a command line is public and `reads` is a visitor's text. */
export const PLAN_VARIABLE = "LAUNCH_PLAN";
/** The server holds the other end of this descriptor, and never writes to it. */
export const LIFELINE = 3;
/** As in a shell: the program could not be started. */
export const NOT_STARTED = 126;
/** A third of the CPU that a render gets. With much less, a still would time out whenever renders keep it busy. */
export const NICENESS = 5;

export interface Confinement {
  /** Files and folders to read and execute. Those that are not there are passed over. */
  reads: string[];
  writes: string[];
  /** Folders in which it may make a socket, and do nothing else. */
  sockets: string[];
  port?: number;
  /** What the kernel was found to have. */
  means: Means;
}

export interface Means {
  /** The version of Landlock's interface, or 0. */
  landlock: number;
  seccomp: boolean;
}

export interface Launch {
  /** The program's path, then its arguments. */
  argv: [string, ...string[]];
  env: Record<string, string>;
  folder: string;
  server: number;
  confinement?: Confinement;
}

/** A trial prints the `Means` that worked. */
export type Plan = Launch | "trial";
