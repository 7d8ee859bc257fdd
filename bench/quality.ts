import { join } from "node:path";
import sharp from "sharp";
import { program, scratchFolder, sum } from "./servers.ts";

/** Means over a set of results. */
export interface Look {
  kilobytes: number;
  /** Butteraugli's 3-norm; lower is better. */
  score: number;
}

/** Scores results against their source, fully decoded and resized with Lanczos, which neither side does. */
export class Judge {
  private readonly folder = scratchFolder();
  private readonly references = new Map<string, string>();

  async look(results: { source: string; body: Buffer }[]): Promise<Look> {
    const scores: number[] = [];
    for (const { source, body } of results) {
      const candidate = join(this.folder, "candidate.png");
      const { width, height } = await sharp(body).png({ compressionLevel: 0 }).toFile(candidate);
      const command = [
        program("butteraugli_main", "libjxl-devtools"),
        await this.reference(source, width, height),
        candidate,
      ];
      const score = /3-norm: ([\d.]+)/.exec(Bun.spawnSync(command).stdout.toString())?.[1];
      if (!score) throw new Error(`butteraugli_main could not score ${source}`);
      scores.push(Number(score));
    }
    return {
      kilobytes: sum(results.map(({ body }) => body.length)) / results.length / 1000,
      score: sum(scores) / scores.length,
    };
  }

  private async reference(source: string, width: number, height: number): Promise<string> {
    const key = `${source} ${width} ${height}`;
    let path = this.references.get(key);
    if (!path) {
      path = join(this.folder, `${this.references.size}.png`);
      const { data, info } = await sharp(source, { autoOrient: true }).raw().toBuffer({ resolveWithObject: true });
      const raw = { width: info.width, height: info.height, channels: info.channels };
      await sharp(data, { raw }).resize(width, height, { fit: "fill" }).png({ compressionLevel: 0 }).toFile(path);
      this.references.set(key, path);
    }
    return path;
  }
}
