// Videos and sounds of our own making, and what ffprobe says of a result.
import { spawnSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { tempFolder } from "./files.ts";

export const ALL_TYPES = "image,pdf,office,video,audio";

export const MEDIA_PAGES = ["media", "documents", "video", "streaming"].map((name) => `docs/${name}.md`);

export function run(program, args, options = {}) {
  const { status, stdout, stderr } = spawnSync(program, args.map(String), { maxBuffer: 2 ** 30, ...options });
  if (status !== 0) throw new Error(`${program} ended with ${status}: ${stderr}`);
  return stdout;
}

/** The file that ffmpeg writes. `args` is split at spaces unless it is a list. */
export function ffmpegFile(extension, args) {
  const file = join(tempFolder(), `made.${extension}`);
  run("ffmpeg", ["-v", "error", "-nostdin", ...(Array.isArray(args) ? args : args.split(" ")), file]);
  return readFileSync(file);
}

/** An H.264 MP4 of a test pattern, with a tone unless it is `silent`. */
export function clip({ seconds = 2, size = "320x240", rate = 25, silent = false } = {}) {
  const sound = silent ? "" : ` -f lavfi -i sine=440:r=48000:d=${seconds} -c:a aac`;
  const picture = `-f lavfi -i testsrc2=s=${size}:r=${rate}:d=${seconds}`;
  return ffmpegFile("mp4", `${picture}${sound} -c:v libx264 -preset ultrafast -pix_fmt yuv420p`);
}

export function fileOf(bytes, name = "file") {
  const file = join(tempFolder(), name);
  writeFileSync(file, bytes);
  return file;
}

export function probed(bytes) {
  const { format, streams } = JSON.parse(
    run("ffprobe", ["-v", "error", "-show_format", "-show_streams", "-of", "json", fileOf(bytes)]),
  );
  const first = (kind) => streams.find(({ codec_type }) => codec_type === kind);
  return { format, streams, video: first("video"), audio: first("audio"), seconds: Number(format.duration) };
}
