import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { beforeAll, expect, test } from "vitest";
import { detectMedia } from "../../src/spec/detect-media.ts";
import { MEDIA_FILE_TYPES } from "../../src/spec/media-types.ts";
import { tempFolder } from "../support/files.ts";
import { run } from "../support/media.ts";
import { describeWith } from "../support/needs.ts";
import { RED, solid } from "../support/pictures.ts";

const bytes = (...parts) => Buffer.concat(parts.map((part) => Buffer.from(part, "latin1")));
const utf16 = (text) => Buffer.from(text, "utf16le");
const id3 = (size) => bytes("ID3\x03\0\0", [0, size >> 14, (size >> 7) & 127, size & 127], Buffer.alloc(size, 1));
const zip = (...entries) =>
  bytes(
    ...entries.flatMap(([name, body = "\x01\x02"]) => [
      "PK\x03\x04",
      Buffer.alloc(22),
      [name.length, 0, 0, 0],
      name,
      body,
    ]),
  );
const ole = (...streams) =>
  bytes("\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", Buffer.alloc(1016), ...streams.map((name) => utf16(`${name}\0`)));
const ftyp = (...brands) =>
  bytes(
    [0, 0, 0, 12 + 4 * brands.length],
    "ftyp",
    brands[0],
    "\0\0\0\0",
    ...brands.slice(1),
    brands[0],
    Buffer.alloc(64),
  );
const odf = (subtype) => zip(["mimetype", `application/vnd.oasis.opendocument.${subtype}`], ["content.xml"]);
const PDF = "%PDF-1.7\n%\xe2\xe3\n1 0 obj\n<<>>\nendobj\n";

test.each([
  ["a PDF", bytes(PDF), "mp4", "pdf"],
  ["a PDF after junk", bytes("\r\nWarning: headers already sent\n", PDF), "", "pdf"],
  ["a DOCX named .doc", zip(["[Content_Types].xml"], ["_rels/.rels"], ["word/document.xml"]), "doc", "docx"],
  ["an XLSX that starts with a sheet", zip(["xl/worksheets/sheet1.xml"]), "", "xlsx"],
  ["a PPTX that starts with a large thumbnail", zip(["docProps/thumbnail.jpeg", Buffer.alloc(20_000)]), "pptx", "pptx"],
  ["an ODT", odf("text"), "", "odt"],
  ["an ODS named .odt", odf("spreadsheet"), "odt", "ods"],
  ["an ODP", odf("presentation"), "odp", "odp"],
  ["an XLSX with a password", ole("EncryptionInfo", "EncryptedPackage"), "xlsx", "xlsx"],
  ["the same, with its list of streams far in", ole(), "pptx", "pptx"],
  ["a DOC named .docx", ole("WordDocument"), "docx", "doc"],
  ["an XLS that embeds a DOC", ole("WordDocument", "Workbook"), "xls", "xls"],
  ["a PPT with its list of streams far in", ole(), "pps", "ppt"],
  ["an RTF named .doc", bytes("{\\rtf1\\ansi hello}"), "doc", "rtf"],
  ["captions with a byte order mark", bytes("\xef\xbb\xbfWEBVTT\r\n\r\n"), "", "vtt"],
  ["a CSV", Buffer.from("name,städt\n1,2\n"), "CSV", "csv"],
  ["a CSV in UTF-16", utf16("\ufeffимя,b\r\n1,2"), "csv", "csv"],
  ["a CSV in big-endian UTF-16", utf16("\ufeffa,b\r\n1,2").swap16(), "csv", "csv"],
  ["a CSV that starts as an atom would", bytes("The free,moov\n1,2\n"), "csv", "csv"],
  ["a MOV with no ftyp", bytes("\0\0\0\x08wide\0\x10\0\0mdat", Buffer.alloc(99)), "", "mov"],
  ["a phone's recording with a video's brand", ftyp("3gp4"), "m4a", "m4a"],
  ["an MP3 whose cover fills the head", id3(40_000), "", "mp3"],
  ["a FLAC whose cover fills the head", id3(40_000), "flac", "flac"],
])("%s is known", (_what, file, extension, type) => {
  expect(detectMedia(file, extension)).toBe(type);
});

test.each([
  ["an empty file", bytes()],
  ["a PNG", await solid(RED).png().toBuffer()],
  ["an SVG", bytes('<svg xmlns="http://www.w3.org/2000/svg"/>')],
  ["a HEIC", ftyp("heic", "mif1")],
  ["an AVIF", ftyp("avis", "msf1", "iso8")],
  ["a CR3", ftyp("crx ", "isom")],
  ["a ZIP", zip(["notes.txt"], ["report.pdf", PDF])],
  ["a ZIP that holds a DOCX", zip(["a.docx", zip(["[Content_Types].xml"], ["word/document.xml"])])],
  ["an EPUB", zip(["mimetype", "application/epub+zip"])],
  ["HTML", bytes("\n<!DOCTYPE html><html><pre>", PDF)],
  ["a playlist", bytes("#EXTM3U\n#EXTINF:1,\nsegment.ts\n")],
  ["a concat list", bytes("ffconcat version 1.0\nfile a.mp4\n")],
  ["zeros", Buffer.alloc(20_000)],
  ["one MP3 header", bytes("\xff\xfb\x90\0", Buffer.alloc(9000, 1))],
  ["one TS packet", bytes("G\x40\0\x10", Buffer.alloc(9000, 1))],
])("%s is none of them under any name", (_what, file) => {
  for (const { extensions } of Object.values(MEDIA_FILE_TYPES))
    expect(detectMedia(file, extensions[0]), extensions[0]).toBeUndefined();
});

test("a text is a CSV only by its name, and is never a stream", () => {
  const code = bytes("Go = 1;".padEnd(187).concat("\n").repeat(40));
  expect([detectMedia(code, "ts"), detectMedia(code), detectMedia(code, "csv")]).toEqual([undefined, undefined, "csv"]);
});

test("no start, however cut, makes it throw", () => {
  const starts = [
    "",
    "ID3\x04\0\x10",
    "\xff\xfb",
    "\xff\xf1",
    "\0\0\0\x08free",
    "\0\0\0\x10ftyp",
    "PK\x03\x04",
    "OggS\0",
    "\xfe\xff",
  ];
  const property = fc.property(fc.constantFrom(...starts), fc.uint8Array({ maxLength: 40 }), (start, rest) => {
    expect([undefined, ...Object.keys(MEDIA_FILE_TYPES)]).toContain(detectMedia(bytes(start, rest), "mp3"));
  });
  fc.assert(property, { numRuns: 2000 });
});

describeWith(["ffmpeg"], "what ffmpeg writes", () => {
  const sound = "-map 1";
  const both = "-map 0 -map 1";
  const FILES = [
    ["a.mp4", "mp4", both],
    ["a.mov", "mov", both],
    ["a.3gp", "3gp", `${both} -c:v h263 -c:a aac`],
    ["a.webm", "webm", `${both} -c:v libvpx`],
    ["a.mkv", "mkv", both],
    ["a.avi", "avi", both],
    ["a.ogv", "ogv", both],
    ["a.mpg", "mpeg", both],
    ["a.vob", "mpeg", both],
    ["a.ts", "ts", both],
    ["a.m2ts", "ts", both],
    ["a.wmv", "wmv", both],
    ["a.flv", "flv", both],
    ["a.mp3", "mp3", sound],
    ["bare.mp3", "mp3", `${sound} -id3v2_version 0 -write_xing 0 -ar 8000`],
    ["a.mp2", "mp3", sound],
    ...["m4a", "aac", "opus", "ogg", "flac", "wav", "aiff", "mka", "wma"].map((type) => [`a.${type}`, type, sound]),
    ["a.weba", "weba", `${sound} -f webm`],
  ];
  const folder = tempFolder();
  const read = (name) => readFileSync(join(folder, name));
  beforeAll(() => {
    const inputs = "-v error -f lavfi -i testsrc2=s=128x96:r=25:d=0.4 -f lavfi -i sine=r=44100:d=0.5";
    run("ffmpeg", [inputs, ...FILES.map(([name, , args]) => `${args} ${name}`)].join(" ").split(" "), { cwd: folder });
  });

  test.each(FILES)("%s is known by its name, by none, and by a wrong one", (name, type) => {
    const names = [name.split(".")[1], "", "pdf"];
    expect(names.map((extension) => detectMedia(read(name), extension))).toEqual([type, type, type]);
  });

  test("a tag or junk before the frames hides nothing", () => {
    expect(detectMedia(bytes(id3(300), read("a.aac")), "mp3")).toBe("aac");
    expect(detectMedia(bytes(id3(300), read("a.flac")), "mp3")).toBe("flac");
    expect(detectMedia(bytes(id3(300), Buffer.alloc(700), read("a.mp3")))).toBe("mp3");
    expect(detectMedia(read("bare.mp3").subarray(33), "mp3")).toBe("mp3");
    expect(detectMedia(read("a.ts").subarray(100))).toBe("ts");
  });
});
