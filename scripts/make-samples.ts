// Draws the pictures in data/images. Run it with `bun scripts/make-samples.ts`; the same seed gives the same files.
import { join } from "node:path";
import { type Sharp, sharp } from "../src/image/vips.ts";

const folder = join(import.meta.dir, "../data/images");

function random(seed: number): () => number {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return state / 2 ** 32;
  };
}

function svg(width: number, height: number, body: string): Sharp {
  return sharp(
    Buffer.from(`<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}">${body}</svg>`),
  );
}

function gradient(id: string, colours: string[]): string {
  const stops = colours.map(
    (colour, index) => `<stop offset="${index / (colours.length - 1)}" stop-color="${colour}"/>`,
  );
  return `<linearGradient id="${id}" x2="0" y2="1">${stops.join("")}</linearGradient>`;
}

/** A skyline by midpoint displacement, filled down to `floor`. */
function ridge(seed: number, width: number, level: number, relief: number, floor: number, fill: string): string {
  const next = random(seed);
  let heights = Array.from({ length: 6 }, () => level + (next() - 0.5) * relief);
  for (let swing = relief / 2; heights.length < 400; swing *= 0.52) {
    heights = heights.flatMap((height, index, all) =>
      index === 0 ? [height] : [(height + (all[index - 1] ?? 0)) / 2 + (next() - 0.5) * swing, height],
    );
  }
  const points = heights.map((height, index) => `${(index * width) / (heights.length - 1)},${height}`);
  return `<polygon points="0,${floor} ${points.join(" ")} ${width},${floor}" fill="${fill}"/>`;
}

function pines(seed: number, from: number, to: number, ground: number, tallest: number): string {
  const next = random(seed);
  return Array.from({ length: 16 }, () => {
    const x = from + next() * (to - from);
    const height = tallest * (0.45 + 0.55 * next());
    return Array.from({ length: 14 }, (_, tier) => {
      const [top, half] = [ground - height + (tier * height) / 15, (height * (tier + 1.5) * (0.8 + next() * 0.4)) / 80];
      return `<path d="M${x} ${top}l${half} ${height / 7}h${-2 * half}z" fill="#120c24"/>`;
    }).join("");
  }).join("");
}

function mountains(): Sharp {
  const tints = ["#c9779a", "#96598f", "#623f7c", "#35285a"];
  const land = tints.map((_tint, index) =>
    ridge(11 + index * 7, 1800, 500 + index * 75, 330 - index * 70, 800, `url(#m${index})`),
  );
  const next = random(5);
  const ripples = Array.from({ length: 160 }, () => {
    const depth = next();
    return `<rect x="${1180 + (next() - 0.6) * (200 + 700 * depth)}" y="${806 + depth * 390}" width="${30 + next() * 160}" height="${1 + depth * 3}" rx="2" fill="#ffe2b0" opacity="${0.5 - depth * 0.35}"/>`;
  });
  return svg(
    1800,
    1200,
    `${gradient("sky", ["#1b2157", "#6a4c93", "#f28482", "#ffd9a0"])}
    ${gradient("lake", ["#f2848255", "#1b2157ee"])}${tints.map((tint, index) => gradient(`m${index}`, [tint, index < 3 ? "#e79aa0" : tint])).join("")}
    <radialGradient id="sun"><stop offset=".16" stop-color="#fff8e0"/><stop offset=".18" stop-color="#ffe2b0" stop-opacity=".7"/><stop offset="1" stop-color="#ffb38a" stop-opacity="0"/></radialGradient>
    <g id="above"><rect width="1800" height="800" fill="url(#sky)"/><circle cx="1220" cy="380" r="480" fill="url(#sun)"/>${land.join("")}</g>
    <clipPath id="water"><rect y="800" width="1800" height="400"/></clipPath>
    <g clip-path="url(#water)"><use href="#above" transform="translate(0 1360) scale(1 -.7)"/></g>
    <rect y="800" width="1800" height="400" fill="url(#lake)"/>${ripples.join("")}
    ${pines(3, -20, 420, 1190, 640)}${ridge(2, 1800, 1185, 50, 1200, "#120c24")}`,
  );
}

function balloon(): Sharp {
  const stripes = [260, 205, 140, 55].map(
    (half, index) =>
      `<path d="M600 230C${600 + half * 1.5} 230 ${600 + half * 1.25} 620 ${600 + half / 4} 830H${600 - half / 4}C${600 - half * 1.25} 620 ${600 - half * 1.5} 230 600 230" fill="${["#e63946", "#ffb703", "#fff3e0", "#e63946"][index]}"/>`,
  );
  const hills = ["#9cc5c9", "#6aa5a9", "#3f7f7d", "#22574f"].map((tint, index) =>
    ridge(40 + index * 3, 1200, 1220 + index * 90, 200 - index * 30, 1600, tint),
  );
  return svg(
    1200,
    1600,
    `${gradient("sky", ["#2a7fc9", "#9bd1f0", "#fff1d6", "#fff1d6"])}<rect width="1200" height="1600" fill="url(#sky)"/>
    <filter id="soft" x="-1" y="-3" width="3" height="7"><feGaussianBlur stdDeviation="28"/></filter>
    <g fill="#fff" opacity=".7"><ellipse cx="200" cy="760" rx="260" ry="40" filter="url(#soft)"/><ellipse cx="1020" cy="420" rx="220" ry="36" filter="url(#soft)"/></g>
    ${hills.join("")}${stripes.join("")}<path d="M540 830l22 90M660 830l-22 90" stroke="#5c4033" stroke-width="4"/><rect x="555" y="915" width="90" height="66" rx="12" fill="#8a5a34"/>`,
  );
}

function petals(size: number, turn: number): Sharp {
  const colours = ["#e63946", "#f77f00", "#fcbf49", "#2a9d8f", "#277da1", "#7b2cbf"];
  const shapes = colours.map(
    (colour, index) =>
      `<ellipse cy="-24" rx="14" ry="23" fill="${colour}" opacity=".85" transform="rotate(${index * 60 + turn})"/>`,
  );
  return svg(size, size, `<g transform="scale(${size / 100}) translate(50 50)">${shapes.join("")}</g>`);
}

await mountains().jpeg({ quality: 88 }).toFile(join(folder, "mountains.jpg"));
await balloon().jpeg({ quality: 88 }).toFile(join(folder, "balloon.jpg"));
await petals(512, 0).png().toFile(join(folder, "logo.png"));
const frames = await Promise.all(
  Array.from({ length: 24 }, (_, index) =>
    petals(160, index * 15)
      .flatten({ background: "#fff" })
      .png()
      .toBuffer(),
  ),
);
await sharp(frames, { join: { animated: true } })
  .gif({ delay: frames.map(() => 60), colours: 32, dither: 0 })
  .toFile(join(folder, "spinner.gif"));
