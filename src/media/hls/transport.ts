// MPEG-TS numbers the packets of each track from 0 to 15, round and round, and a player takes a jump for a loss.
// A segment cannot know where the one before it stopped, so every segment makes whole rounds.

export const PACKET_BYTES = 188;
const HEADER_BYTES = 4;
const ROUND = 16;
/** For a picture, a sound and three tables. */
export const MOST_ADDED_BYTES = (2 * (ROUND - 1) + 3) * PACKET_BYTES;

/** ffmpeg's tracks are numbered from here, and its program table lies above them. */
const TRACK_IDS = { first: 0x100, end: 0x1000 };
const STARTS_UNIT = 0x40;
const HAS_ADAPTATION = 0x20;
const HAS_PAYLOAD = 0x10;
/** The longest header that ffmpeg gives a frame. It stays in one packet. */
const FRAME_HEADER_BYTES = 19;

/** Renumbers ffmpeg's segment so that it follows on from the one before it. */
export function withContinuity(segment: Buffer, index: number): Buffer {
  const packets = Array.from({ length: segment.length / PACKET_BYTES }, (_, at) =>
    segment.subarray(at * PACKET_BYTES, (at + 1) * PACKET_BYTES),
  );
  const replaced = new Map<Buffer, Buffer[]>();
  for (const [id, own] of Map.groupBy(packets.filter(hasPayload), idOf)) {
    if (id >= TRACK_IDS.first && id < TRACK_IDS.end) fillRound(own, replaced);
    else for (const [at, table] of own.entries()) replaced.set(table, at === 0 ? [numbered(table, index)] : []);
  }
  return Buffer.concat(packets.flatMap((packet) => replaced.get(packet) ?? [packet]));
}

/** Only a packet with a payload counts, so the last bytes of one packet each get a packet of their own. */
function fillRound(packets: Buffer[], replaced: Map<Buffer, Buffer[]>): void {
  const missing = (ROUND - (packets.length % ROUND)) % ROUND;
  const donor = packets.findLast((packet) => PACKET_BYTES - payloadAt(packet) > FRAME_HEADER_BYTES + missing);
  if (donor && missing > 0) replaced.set(donor, split(donor, missing));
  for (const [at, packet] of packets.flatMap((each) => replaced.get(each) ?? [each]).entries()) numbered(packet, at);
}

function split(packet: Buffer, bytes: number): Buffer[] {
  const [start, cut] = [payloadAt(packet), PACKET_BYTES - bytes];
  const header = packet.subarray(0, HEADER_BYTES);
  const later = Buffer.from(header);
  later.writeUInt8(header.readUInt8(1) & ~STARTS_UNIT, 1);
  return [
    padded(header, packet.subarray(HEADER_BYTES + 1, start), packet.subarray(start, cut)),
    ...[...packet.subarray(cut)].map((byte) => padded(later, Buffer.alloc(0), Buffer.of(byte))),
  ];
}

/** The adaptation field is its length, its flags and what they announce, and then filling. */
function padded(header: Buffer, adaptation: Buffer, payload: Buffer): Buffer {
  const packet = Buffer.alloc(PACKET_BYTES, 0xff);
  const start = PACKET_BYTES - payload.length;
  packet.set([...header, start - HEADER_BYTES - 1, ...(adaptation.length > 0 ? adaptation : [0])]);
  packet.writeUInt8(header.readUInt8(3) | HAS_ADAPTATION, 3);
  packet.set(payload, start);
  return packet;
}

function numbered(packet: Buffer, count: number): Buffer {
  packet.writeUInt8((packet.readUInt8(3) & 0xf0) | (count % ROUND), 3);
  return packet;
}

function idOf(packet: Buffer): number {
  return packet.readUInt16BE(1) & 0x1fff;
}

function hasPayload(packet: Buffer): boolean {
  return (packet.readUInt8(3) & HAS_PAYLOAD) !== 0;
}

function payloadAt(packet: Buffer): number {
  return HEADER_BYTES + (packet.readUInt8(3) & HAS_ADAPTATION ? 1 + packet.readUInt8(HEADER_BYTES) : 0);
}
