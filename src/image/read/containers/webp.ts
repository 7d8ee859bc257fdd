const PICTURE_CHUNKS = ["VP8X", "VP8 ", "VP8L", "ALPH", "ANIM", "ANMF"];
const HEADER_BYTES = 12;
const FLAGS_AT = 20;
const ICC_EXIF_XMP_FLAGS = 0x2c;

export function stripWebp(file: Buffer): Buffer {
  const parts = [file.subarray(0, HEADER_BYTES)];
  for (let at = HEADER_BYTES; at + 8 <= file.length; ) {
    const length = file.readUInt32LE(at + 4);
    const end = at + 8 + length + (length % 2);
    if (PICTURE_CHUNKS.includes(file.toString("latin1", at, at + 4))) parts.push(file.subarray(at, end));
    at = end;
  }
  const stripped = Buffer.concat(parts);
  stripped.writeUInt32LE(stripped.length - 8, 4);
  if (stripped.toString("latin1", HEADER_BYTES, HEADER_BYTES + 4) === "VP8X") {
    stripped.writeUInt8(stripped.readUInt8(FLAGS_AT) & ~ICC_EXIF_XMP_FLAGS, FLAGS_AT);
  }
  return stripped;
}
