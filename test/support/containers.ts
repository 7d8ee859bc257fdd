// Hand-built files of the kinds that sharp cannot write.

export function pngChunk(name, data) {
  const body = Buffer.concat([Buffer.from(name), Buffer.from(data)]);
  return Buffer.concat([bigEndian(data.length), body, bigEndian(Bun.hash.crc32(body))]);
}

export function bigEndian(...numbers) {
  return Buffer.from(numbers.map((number) => number.toString(16).padStart(8, "0")).join(""), "hex");
}

const AFTER_PNG_HEADER = 33;

export function withPngChunks(png, ...chunks) {
  return Buffer.concat([png.subarray(0, AFTER_PNG_HEADER), ...chunks, png.subarray(AFTER_PNG_HEADER)]);
}

/** The same few bytes of data under a header that claims another size. */
export function pngClaiming(png, width, height) {
  const header = pngChunk("IHDR", Buffer.concat([bigEndian(width, height), png.subarray(24, 29)]));
  return Buffer.concat([png.subarray(0, 8), header, png.subarray(AFTER_PNG_HEADER)]);
}

/** A PNG as the single frame of an animated PNG. */
export function apng(png) {
  const frame = Buffer.concat([bigEndian(0), png.subarray(16, 24), bigEndian(0, 0, 0x0001000a), Buffer.alloc(2)]);
  return withPngChunks(png, pngChunk("acTL", bigEndian(1, 0)), pngChunk("fcTL", frame));
}

export function ico(png) {
  const header = Buffer.from("00000100010020200000010020000000000016000000", "hex");
  header.writeUInt32LE(png.length, 14);
  return Buffer.concat([header, png]);
}

/** A 24-bit BMP of a sharp pipeline whose width is a multiple of four. */
export async function bmp(image) {
  const { data, info } = await image.flip().raw().toBuffer({ resolveWithObject: true });
  for (let at = 0; at < data.length; at += 3) data.subarray(at, at + 3).reverse();
  const header = Buffer.alloc(54);
  header.write("BM");
  for (const [at, value] of [
    [2, 54 + data.length],
    [10, 54],
    [14, 40],
    [18, info.width],
    [22, info.height],
    [26, 0x180001],
  ]) {
    header.writeInt32LE(value, at);
  }
  return Buffer.concat([header, data]);
}

/** An 8-bit BMP, 8 by 2, whose left half is the first colour and right half the second. */
export function paletteBmp(colours, runLengths) {
  const row = runLengths ? [4, 0, 4, 1, 0, 0] : [0, 0, 0, 0, 1, 1, 1, 1];
  const data = Buffer.from([...row, ...row]);
  const header = Buffer.alloc(54);
  header.write("BM");
  const fields = { 10: 62, 14: 40, 18: 8, 22: 2, 26: 0x80001, 30: Number(runLengths), 34: data.length, 46: 2 };
  for (const [at, value] of Object.entries(fields)) header.writeInt32LE(value, Number(at));
  return Buffer.concat([header, Buffer.from(colours.flatMap((colour) => [...colour.toReversed(), 0])), data]);
}

/** An uncompressed TIFF of one pixel. Each tag has one short value. */
export function onePixelTiff(samples, tags) {
  const fields = Object.entries({
    256: 1,
    257: 1,
    258: 8,
    259: 1,
    262: 2,
    273: 8,
    277: samples.length,
    279: samples.length,
    ...tags,
  });
  const file = Buffer.alloc(24 + 2 + 12 * fields.length + 4);
  file.write("II*\0\x18", "latin1");
  file.set(samples, 8);
  file.writeUInt16LE(fields.length, 24);
  for (const [index, [tag, value]] of fields.entries()) {
    file.set(new Uint8Array(Uint16Array.of(Number(tag), 3, 1, 0, value, 0).buffer), 26 + 12 * index);
  }
  return file;
}

export function svg(body, attributes = 'width="24" height="24"') {
  return Buffer.from(
    `<svg xmlns="http://www.w3.org/2000/svg" xmlns:xlink="http://www.w3.org/1999/xlink" ${attributes}>${body}</svg>`,
  );
}

export function patched(file, at, bytes) {
  const copy = Buffer.from(file);
  copy.set(bytes, at);
  return copy;
}

export function jpegMarkerAt(jpeg, marker) {
  return jpeg.indexOf(Buffer.from([0xff, marker]));
}

/** A baseline JPEG of any size in one shade of grey, built without ever holding its pixels. */
export function hugeGreyJpeg(width, height) {
  const segment = (marker, ...bytes) => [0xff, marker, 0, bytes.length + 2, ...bytes];
  const oneCode = (table) => segment(0xc4, table, 1, ...new Array(15).fill(0), 0);
  const header = [
    ...[0xff, 0xd8],
    ...segment(0xdb, 0, ...new Array(64).fill(1)),
    ...segment(0xc0, 8, height >> 8, height & 255, width >> 8, width & 255, 1, 1, 0x11, 0),
    ...oneCode(0x00),
    ...oneCode(0x10),
    ...segment(0xda, 1, 1, 0, 0, 63, 0),
  ];
  // Each block is two zero bits: no change in brightness, and no detail.
  const blocks = Math.ceil(width / 8) * Math.ceil(height / 8);
  return Buffer.concat([Buffer.from(header), Buffer.alloc(Math.ceil(blocks / 4)), Buffer.from([0xff, 0xd9])]);
}
