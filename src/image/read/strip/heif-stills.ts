import { damaged } from "../../../errors.ts";
import { boxesIn, boxNamed } from "../containers/boxes.ts";
import { numberBytes, partOf } from "../containers/cursor.ts";
import {
  fullBox,
  type Item,
  itemsOf,
  locationsOf,
  primaryItem,
  propertyLinks,
  type Reference,
  referencesOf,
} from "../containers/heif-items.ts";
import { checkPartCount } from "../containers/parts.ts";
import { handlerType, type Index, namelessHandler, type OffsetOf } from "./heif-index.ts";
import { Packing } from "./packing.ts";
import { box, latin1, type Pieces, unstrippable } from "./pieces.ts";

const PICTURE_TYPES = ["av01", "hvc1", "lhv1", "avc1", "vvc1", "grid", "iovl", "iden", "tmap", "sato"];
const CODING_PROPERTIES = ["av1C", "hvcC", "lhvC", "avcC", "vvcC", "a1op", "a1lx", "lsel", "oinf", "tols", "pixi"];
const GEOMETRY_PROPERTIES = ["ispe", "irot", "imir", "clap", "pasp", "iscl", "rloc"];
const COLOUR_PROPERTIES = ["colr", "auxC", "clli", "mdcv", "cclv", "amve", "reve", "ndwt"];
const KEPT_PROPERTIES = [...CODING_PROPERTIES, ...GEOMETRY_PROPERTIES, ...COLOUR_PROPERTIES];
/** Descriptions and dates, which no decoder needs even where they are marked as essential. */
const TAG_PROPERTIES = ["udes", "altt", "crtt", "mdft"];
/** References from a picture to what it is made of. */
const MADE_OF = ["dimg", "base", "pred", "tbas"];
/** Alternatives, such as a picture and its HDR form, and stereo pairs. */
const KEPT_GROUPS = ["altr", "ster"];
const IN_IDAT = 1;
const LARGEST_ID = 0xffff;

interface Stored {
  id: number;
  method: number;
  parts: Buffer[];
}

/** The `meta` box with only its pictures: no EXIF, XMP or other items, and no thumbnails. */
export function stillsOf(meta: Buffer, file: Buffer): Index | undefined {
  const handler = boxNamed(meta, "hdlr");
  if (!handler || handlerType(handler) !== "pict" || !boxNamed(meta, "pitm")) return undefined;
  const primary = primaryItem(meta);
  const references = referencesOf(meta);
  const items = picturesAmong(itemsOf(meta), references, primary);
  const ids = new Set(items.map(({ id }) => id));
  const inline = boxNamed(meta, "idat") ?? Buffer.alloc(0);
  const stored = storedOf(meta, ids, [file, inline]);
  const partsBy = (method: number): Buffer[] => stored.flatMap((item) => (item.method === method ? item.parts : []));
  const packedInline = new Packing(inline, partsBy(IN_IDAT));

  const described = [
    ...itemList(items),
    ...referenceList(references, ids),
    ...propertyList(boxNamed(meta, "iprp") ?? Buffer.alloc(0), ids),
    ...groupList(boxNamed(meta, "grpl") ?? Buffer.alloc(0), ids),
    ...(packedInline.length > 0 ? box("idat", packedInline.pieces) : []),
  ];
  return {
    parts: partsBy(0),
    write: (offsetOf) =>
      versioned("meta", 0, 0, [
        ...namelessHandler(handler),
        ...versioned("pitm", 0, 0, [shorts(primary)]),
        ...locationList(stored, offsetOf, packedInline),
        ...described,
      ]),
  };
}

/** The pictures that stand by themselves, with their tiles, their alpha and their other layers. */
function picturesAmong(items: Item[], references: Reference[], primary: number): Item[] {
  const needs = references.flatMap(({ type, from, to }): [owner: number, part: number][] => {
    if (MADE_OF.includes(type)) return to.map((part) => [from, part]);
    return type === "auxl" ? to.map((owner) => [owner, from]) : [];
  });
  const thumbnails = references.flatMap(({ type, from }) => (type === "thmb" ? from : []));
  const dependent = new Set([...thumbnails, ...needs.map(([, part]) => part)]);
  const standing = items.filter(({ id, type }) => PICTURE_TYPES.includes(type) && !dependent.has(id));
  const wanted = new Set([primary, ...standing.map(({ id }) => id)]);
  const needsOf = Map.groupBy(needs, ([owner]) => owner);
  for (const id of wanted) for (const [, part] of needsOf.get(id) ?? []) wanted.add(part);

  const kept = items.filter(({ id }) => wanted.has(id));
  if (kept.length !== wanted.size) throw damaged("its list of pictures is not sound");
  if (kept.some(({ id, type }) => !PICTURE_TYPES.includes(type) || id >= LARGEST_ID)) {
    throw unstrippable("A picture of this coding");
  }
  return kept;
}

/** `places` are what the offsets of each construction method count from. */
function storedOf(meta: Buffer, ids: Set<number>, places: Buffer[]): Stored[] {
  return [...locationsOf(meta)].flatMap(([id, { method, external, extents }]) => {
    if (!ids.has(id)) return [];
    const place = places[method];
    // A length of 0 means all the rest, tags included.
    if (!place || external || extents.some(({ length }) => length === 0)) {
      throw unstrippable("A picture that has no place of its own in its file");
    }
    return { id, method, parts: extents.map(({ start, length }) => partOf(place, start, length)) };
  });
}

function locationList(stored: Stored[], offsetOf: OffsetOf, inline: Packing): Pieces {
  const version = stored.some(({ method }) => method === IN_IDAT) ? 1 : 0;
  const entries = stored.flatMap(({ id, method, parts }) => {
    const extents = parts.flatMap((part) => [method === IN_IDAT ? inline.offsetOf(part) : offsetOf(part), part.length]);
    return [shorts(id, ...(version ? [method] : []), 0, parts.length), numberBytes(extents, 4)];
  });
  const fourByteOffsetsAndLengths = 0x4400;
  return versioned("iloc", version, 0, [shorts(fourByteOffsetsAndLengths, stored.length), ...entries]);
}

function itemList(items: Item[]): Pieces {
  const entries = items.flatMap(({ id, type, flags }) =>
    versioned("infe", 2, flags, [shorts(id, 0), latin1(`${type}\0`)]),
  );
  return versioned("iinf", 0, 0, [shorts(items.length), ...entries]);
}

function referenceList(references: Reference[], ids: Set<number>): Pieces {
  const entries = references.flatMap(({ type, from, to }) => {
    const kept = to.filter((id) => ids.has(id));
    return ids.has(from) && kept.length > 0 ? box(type, [shorts(from, kept.length), numberBytes(kept, 2)]) : [];
  });
  return entries.length > 0 ? versioned("iref", 0, 0, entries) : [];
}

function propertyList(properties: Buffer, ids: Set<number>): Pieces {
  const all = boxesIn(boxNamed(properties, "ipco") ?? Buffer.alloc(0));
  const kept: Pieces = [];
  const newIndexes = new Map<number, number>();
  const linkTo = (index: number, essential: boolean): number[] => {
    const property = all[index - 1];
    if (!property || TAG_PROPERTIES.includes(property.name)) return [];
    if (!KEPT_PROPERTIES.includes(property.name)) {
      if (essential) throw unstrippable("A picture with an essential property that is unknown");
      return [];
    }
    if (!newIndexes.has(index)) {
      newIndexes.set(index, newIndexes.size + 1);
      kept.push(...box(property.name, [property.data]));
    }
    return [(newIndexes.get(index) as number) + (essential ? 0x8000 : 0)];
  };
  const maps = boxesIn(properties).filter(({ name }) => name === "ipma");
  checkPartCount(maps.reduce((sum, { data }) => sum + data.length / 2, 0));
  const linked = maps.flatMap(({ data }) => propertyLinks(data)).filter(([id]) => ids.has(id));
  const entries = linked
    .sort(([a], [b]) => a - b)
    .flatMap(([id, links]) => {
      const written = links.flatMap(({ index, essential }) => linkTo(index, essential));
      return [shorts(id), Buffer.of(written.length), numberBytes(written, 2)];
    });
  const twoByteLinks = 1;
  const links = versioned("ipma", 0, twoByteLinks, [numberBytes([linked.length], 4), ...entries]);
  return box("iprp", [...box("ipco", kept), ...links]);
}

function groupList(groups: Buffer, ids: Set<number>): Pieces {
  checkPartCount(groups.length / 4);
  const entries = boxesIn(groups).flatMap(({ name, data }) => {
    if (!KEPT_GROUPS.includes(name)) return [];
    const { cursor } = fullBox(data);
    const id = cursor.number(4);
    const members = cursor.numbers(cursor.number(4), 4).filter((member) => ids.has(member));
    return members.length > 1 ? versioned(name, 0, 0, [numberBytes([id, members.length, ...members], 4)]) : [];
  });
  return entries.length > 0 ? box("grpl", entries) : [];
}

function versioned(name: string, version: number, flags: number, content: Pieces): Pieces {
  return box(name, [Buffer.of(version), numberBytes([flags], 3), ...content]);
}

function shorts(...values: number[]): Buffer {
  return numberBytes(values, 2);
}
