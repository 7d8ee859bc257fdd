// biome-ignore-all lint/suspicious/noControlCharactersInRegex: the patterns are of bytes
// The two containers of office files. Each `head` has a letter for each byte.
import type { MediaType } from "./media-types.ts";

interface Family {
  openXml: MediaType;
  older: MediaType;
  openDocument: MediaType;
  /** Of its parts in an Office Open XML package. */
  folder: string;
  /** The end of its OpenDocument media type. */
  subtype: string;
  /** The main stream of its older form: its name, and how it starts. */
  stream: RegExp;
  start: RegExp;
}

const FAMILIES: Family[] = [
  {
    openXml: "docx",
    older: "doc",
    openDocument: "odt",
    folder: "word/",
    subtype: "text",
    stream: streamNamed("WordDocument"),
    start: /^[\xec\xdc]\xa5/,
  },
  {
    openXml: "xlsx",
    older: "xls",
    openDocument: "ods",
    folder: "xl/",
    subtype: "spreadsheet",
    stream: streamNamed("Workbook", "Book"),
    start: /^\x09\x08.\0\0[\x05\x06]/s,
  },
  {
    openXml: "pptx",
    older: "ppt",
    openDocument: "odp",
    folder: "ppt/",
    subtype: "presentation",
    stream: streamNamed("PowerPoint Document", "Current User"),
    start: /^(\x0f\0\xe8\x03|\0\x6e\x1e\xf0|\xa0\x46\x1d\xf0)/,
  },
];

const ENCRYPTED = streamNamed("EncryptedPackage", "EncryptionInfo");
const PACKAGE_PART = /^(\[Content_Types\]\.xml$|_rels\/|docProps\/|docMetadata\/|customXml\/|\[trash\]\/)/i;
const OPEN_DOCUMENT_PART =
  /^(mimetype|(content|styles|meta|settings)\.xml|manifest\.rdf|(META-INF|Configurations2|Thumbnails|Pictures)\/.*)$/;
const FIRST_SECTOR = 512;

/** In UTF-16, with the zero that ends it. */
function streamNamed(...names: string[]): RegExp {
  return new RegExp(`(${names.map((name) => [...name].join("\\0")).join("|")})\\0\\0\\0`);
}

function familyOf(named?: MediaType): Family | undefined {
  return FAMILIES.find(({ openXml, older, openDocument }) =>
    [openXml, older, openDocument].some((type) => type === named),
  );
}

/** Writers order the parts as they like, so any of them may be the first. */
export function officeZip(head: string, named?: MediaType): MediaType | undefined {
  const names = [...head.matchAll(/PK\x03\x04.{22}(.)\0../gs)].map(({ 1: length = "", index }) =>
    head.slice(index + 30, index + 30 + length.charCodeAt(0)).replaceAll("\\", "/"),
  );
  const [first = ""] = names;
  const byName = familyOf(named);
  if (OPEN_DOCUMENT_PART.test(first)) {
    const [, stated] = /^.{30}mimetype.{0,64}?application\/(?:vnd\.oasis\.opendocument\.)?([a-z]+)/s.exec(head) ?? [];
    if (stated) return FAMILIES.find(({ subtype }) => subtype === stated)?.openDocument;
    const hasOwnPart = names.some((name) =>
      /^(mimetype|(content|styles|meta)\.xml|META-INF\/manifest\.xml)$/.test(name),
    );
    return hasOwnPart && byName?.openDocument === named ? named : undefined;
  }
  const familyAt = (name: string): Family | undefined => FAMILIES.find(({ folder }) => name.startsWith(folder));
  if (!PACKAGE_PART.test(first) && !familyAt(first)) return undefined;
  const isPackage = byName || names.some((name) => PACKAGE_PART.test(name) || /\.(xml|rels)$/.test(name));
  return isPackage ? (names.map(familyAt).find(Boolean) ?? byName)?.openXml : undefined;
}

/** The older forms, and Office Open XML with a password. The list of streams often lies past the head. */
export function compoundFile(head: string, named?: MediaType): MediaType | undefined {
  const byName = familyOf(named);
  if (ENCRYPTED.test(head)) return byName?.openXml ?? "docx";
  const byStart = FAMILIES.find(({ start }) => start.test(head.slice(FIRST_SECTOR)));
  // A document may embed one of another family.
  const listed = FAMILIES.filter(({ stream }) => stream.test(head));
  const found = byStart ?? listed.find((family) => family === byName) ?? listed[0];
  if (found) return found.older;
  return byName?.openXml === named ? named : byName?.older;
}
