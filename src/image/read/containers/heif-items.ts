import { damaged } from "../../../errors.ts";
import { boxesIn, boxNamed } from "./boxes.ts";
import { Cursor } from "./cursor.ts";
import { checkPartCount } from "./parts.ts";

/** Where an item's bytes are. */
export interface Location {
  /** 0 for the file, 1 for its `idat` box, 2 for another item. */
  method: number;
  external: boolean;
  extents: { start: number; length: number }[];
}

export interface Item {
  id: number;
  type: string;
  flags: number;
}

export interface Reference {
  type: string;
  from: number;
  to: number[];
}

export interface PropertyLink {
  /** From 1, in the `ipco` box. */
  index: number;
  essential: boolean;
}

/** A box that starts with a version and flags. */
export function fullBox(data: Buffer): { version: number; flags: number; cursor: Cursor } {
  const cursor = new Cursor(data);
  return { version: cursor.number(1), flags: cursor.number(3), cursor };
}

/** The functions here take the boxes inside `meta`. */
export function primaryItem(meta: Buffer): number {
  const { version, cursor } = required(meta, "pitm");
  return cursor.number(version ? 4 : 2);
}

export function itemsOf(meta: Buffer): Item[] {
  const list = required(meta, "iinf");
  list.cursor.take(list.version ? 4 : 2);
  return boxesIn(list.cursor.rest()).map(({ data }) => {
    const { version, flags, cursor } = fullBox(data);
    const id = cursor.number(version > 2 ? 4 : 2);
    const isPlain = cursor.number(2) === 0 && version >= 2;
    return { id, flags, type: isPlain ? cursor.take(4).toString("latin1") : "" };
  });
}

export function locationsOf(meta: Buffer): Map<number, Location> {
  const { version, cursor } = required(meta, "iloc");
  const widths = cursor.number(2);
  const widthAt = (shift: number): number => (widths >> shift) & 15;
  const idBytes = version < 2 ? 2 : 4;
  const locations = new Map<number, Location>();
  for (let left = cursor.number(idBytes), parts = 0; left > 0; left--) {
    const id = cursor.number(idBytes);
    const method = version ? cursor.number(2) & 15 : 0;
    const external = cursor.number(2) !== 0;
    const base = cursor.number(widthAt(4));
    const count = cursor.number(2);
    parts += count + 1;
    checkPartCount(parts);
    const extents = Array.from({ length: count }, () => {
      if (version) cursor.take(widthAt(0));
      return { start: base + cursor.number(widthAt(12)), length: cursor.number(widthAt(8)) };
    });
    locations.set(id, { method, external, extents });
  }
  return locations;
}

export function referencesOf(meta: Buffer): Reference[] {
  const data = boxNamed(meta, "iref");
  if (!data) return [];
  checkPartCount(data.length / 2);
  const list = fullBox(data);
  const idBytes = list.version ? 4 : 2;
  return boxesIn(list.cursor.rest()).map(({ name, data: ids }) => {
    const cursor = new Cursor(ids);
    return { type: name, from: cursor.number(idBytes), to: cursor.numbers(cursor.number(2), idBytes) };
  });
}

/** Each item's properties, from an `ipma` box. */
export function propertyLinks(data: Buffer): [item: number, links: PropertyLink[]][] {
  checkPartCount(data.length / 2);
  const { version, flags, cursor } = fullBox(data);
  const [linkBytes, essentialBit] = flags & 1 ? [2, 0x8000] : [1, 0x80];
  const length = cursor.number(4);
  checkPartCount(length);
  return Array.from({ length }, () => [
    cursor.number(version ? 4 : 2),
    cursor
      .numbers(cursor.number(1), linkBytes)
      .map((link) => ({ index: link % essentialBit, essential: link >= essentialBit })),
  ]);
}

function required(meta: Buffer, name: string): ReturnType<typeof fullBox> {
  const data = boxNamed(meta, name);
  if (!data) throw damaged(`it has no ${name} box`);
  return fullBox(data);
}
