/** Has ffmpeg report how far it got, at its start and its end only. */
export const REPORT_PROGRESS = ["-progress", "pipe:1", "-stats_period", "86400"];

export interface Progress {
  seconds: number;
  frames: number;
}

export function progressOf(stdout: Buffer): Progress {
  const lines = stdout.toString().split("\n");
  const last = (name: string): number =>
    Number(lines.findLast((line) => line.startsWith(`${name}=`))?.slice(name.length + 1)) || 0;
  return { seconds: Math.max(last("out_time_us") / 1e6, 0), frames: last("frame") };
}
