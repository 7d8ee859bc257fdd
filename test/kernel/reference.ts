// The kernel's work in plain TypeScript: floats, one sample at a time, straight from the JPEG standard.

const ZIGZAG = Array.from({ length: 64 }, (_, place) => ({ place, x: place % 8, y: place >> 3 }))
  .sort((a, b) => a.x + a.y - b.x - b.y || ((a.x + a.y) % 2 ? a.y - b.y : a.x - b.x))
  .map(({ place }) => place);

const toByte = (value) => Math.min(Math.max(Math.round(value), 0), 255);
const sinc = (x) => (x === 0 ? 1 : Math.sin(Math.PI * x) / (Math.PI * x));
const cosine = (sample, wave, side) =>
  (wave ? Math.cos(((2 * sample + 1) * wave * Math.PI) / (2 * side)) : Math.SQRT1_2) / 2;

export function planeOf(width, height, sampleAt) {
  const data = Float64Array.from({ length: width * height }, (_, at) => sampleAt(at % width, Math.floor(at / width)));
  return { width, height, data };
}

/** Each code as a text of bits, with its symbol. */
export function codesOf(definition) {
  const codes = new Map();
  let [code, at] = [0, 16];
  for (let length = 1; length <= 16; length++, code *= 2) {
    for (let left = definition[length - 1]; left > 0; left--) {
      codes.set((code++).toString(2).padStart(length, "0"), definition[at++]);
    }
  }
  return codes;
}

/** For each component, its rows of blocks. A block is its 64 coefficients in rows, still quantised. */
export function readCoefficients({ width, height, components, huffmanTables, restartInterval, data }) {
  const intervals = Buffer.from(data)
    .toString("latin1")
    .split(/\xff[\xd0-\xd9]/)
    .map((text) =>
      [...text.replaceAll("\xff\0", "\xff")].map((byte) => byte.charCodeAt(0).toString(2).padStart(8, "0")),
    );
  const tables = huffmanTables.map(codesOf);
  let [bits, at, latestDcs] = ["", 0, []];
  const readSymbol = (table) => {
    for (let length = 1; length <= 16; length++) {
      const symbol = tables[table].get(bits.slice(at, at + length));
      if (symbol === undefined) continue;
      at += length;
      return symbol;
    }
    throw new Error("no such code");
  };
  const readValue = (size) => {
    const value = size ? Number.parseInt(bits.slice(at, at + size), 2) : 0;
    at += size;
    return size && value < 2 ** (size - 1) ? value - 2 ** size + 1 : value;
  };
  const readBlock = ({ dcTable, acTable }, index) => {
    const block = new Array(64).fill(0);
    latestDcs[index] += readValue(readSymbol(dcTable));
    block[0] = latestDcs[index];
    for (let next = 1; next < 64; next++) {
      const symbol = readSymbol(acTable);
      if (symbol === 0) break;
      next += symbol >> 4;
      block[ZIGZAG[next]] = readValue(symbol & 15);
    }
    return block;
  };

  const mcusAcross = Math.ceil(width / 8 / components[0].across);
  const mcus = mcusAcross * Math.ceil(height / 8 / components[0].down);
  const blocks = components.map(() => []);
  for (let mcu = 0; mcu < mcus; mcu++) {
    if (mcu % (restartInterval || mcus) === 0) [bits, at, latestDcs] = [intervals.shift().join(""), 0, [0, 0, 0]];
    for (const [index, component] of components.entries()) {
      for (let block = 0; block < component.across * component.down; block++) {
        const y = Math.floor(mcu / mcusAcross) * component.down + Math.floor(block / component.across);
        blocks[index][y] ??= [];
        blocks[index][y].push(readBlock(component, index));
      }
    }
  }
  return blocks;
}

/** The plane at `side`/8 of its size, from the low coefficients of each block. */
export function inverseDct(rows, quantisers, side) {
  return planeOf(rows[0].length * side, rows.length * side, (x, y) => {
    const block = rows[Math.floor(y / side)][Math.floor(x / side)];
    let sum = 128;
    for (const [index, place] of ZIGZAG.entries()) {
      const [u, v] = [place % 8, place >> 3];
      if (!block[place] || u >= side || v >= side) continue;
      sum += block[place] * quantisers[index] * cosine(x % side, u, side) * cosine(y % side, v, side);
    }
    return toByte(sum);
  });
}

/** One block's coefficients in rows, divided by their quantisers and not yet rounded. */
export function forwardDct({ width, height, data }, blockX, blockY, quantisers) {
  return Array.from({ length: 64 }, (_, place) => {
    let sum = 0;
    for (let at = 0; at < 64; at++) {
      const [x, y] = [at % 8, at >> 3];
      const sample = data[Math.min(8 * blockY + y, height - 1) * width + Math.min(8 * blockX + x, width - 1)];
      sum += (sample - 128) * cosine(x, place % 8, 8) * cosine(y, place >> 3, 8);
    }
    return sum / quantisers[ZIGZAG.indexOf(place)];
  });
}

/** Lanczos. The region may be fractional, and samples past `limit` repeat the edge. */
export function resize(plane, region, size, limit = plane) {
  const weigh = (result, start, step, length, sampleAt) => {
    const centre = start + (result + 0.5) * step - 0.5;
    const width = Math.max(step, 1);
    let [sum, total] = [0, 0];
    for (let at = Math.ceil(centre - 3 * width); at <= centre + 3 * width; at++) {
      const weight = sinc((at - centre) / width) * sinc((at - centre) / width / 3);
      sum += weight * sampleAt(Math.min(Math.max(at, 0), length - 1));
      total += weight;
    }
    return sum / total;
  };
  const rows = planeOf(plane.width, size.height, (x, y) =>
    weigh(y, region.top, region.height / size.height, limit.height, (at) => plane.data[at * plane.width + x]),
  );
  return planeOf(size.width, size.height, (x, y) =>
    toByte(weigh(x, region.left, region.width / size.width, limit.width, (at) => rows.data[y * rows.width + at])),
  );
}

/** A clockwise rotation, then mirrors. */
export function orient(plane, { rotate = 0, flip, flop }) {
  let from = plane;
  for (let done = 0; done < rotate; done += 90) {
    const { width, height, data } = from;
    from = planeOf(height, width, (x, y) => data[(height - 1 - x) * width + y]);
  }
  const { width, height, data } = from;
  return planeOf(width, height, (x, y) => data[(flip ? height - 1 - y : y) * width + (flop ? width - 1 - x : x)]);
}

export function ycbcrToRgb([y, cb, cr]) {
  const [blue, red] = [cb - 128, cr - 128];
  return [y + 1.402 * red, y - 0.344136 * blue - 0.714136 * red, y + 1.772 * blue].map(toByte);
}

export function rgbToYcbcr([r, g, b]) {
  const y = 0.299 * r + 0.587 * g + 0.114 * b;
  return [y, 128 + (b - y) / 1.772, 128 + (r - y) / 1.402].map(toByte);
}
