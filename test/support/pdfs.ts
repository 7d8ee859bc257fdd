// PDFs of our own making. Lengths are in points, from the bottom left.
import { deflateSync } from "node:zlib";
import { QUADRANTS } from "./pictures.ts";

export const HELVETICA = "<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica /Encoding /WinAnsiEncoding >>";

/**
 * A page is `{ size, content, resources, entries }`, or only its content. `pages` may be a function, which is given
 * `add(dictionary, stream)` to store an object and get its reference. `catalog` is more entries for the root, or a
 * function that gives them once the pages are made.
 */
export function pdfOf(pages, { catalog = "" } = {}) {
  const objects = [undefined];
  const add = (dictionary, stream) => {
    const head = stream === undefined ? dictionary : `<< ${dictionary} /Length ${stream.length} >>\nstream\n`;
    const parts = stream === undefined ? [head] : [head, stream, "\nendstream"];
    return `${objects.push(Buffer.concat(parts.map((part) => Buffer.from(part, "latin1"))))} 0 R`;
  };
  const kids = (typeof pages === "function" ? pages(add) : pages).map((page) => {
    const given = typeof page === "string" ? { content: page } : page;
    const { size = [288, 144], content = "", resources = `/Font << /F ${HELVETICA} >>`, entries = "" } = given;
    const own = `/MediaBox [0 0 ${size.join(" ")}] /Resources << ${resources} >> /Contents ${add("", content)}`;
    return add(`<< /Type /Page /Parent 1 0 R ${own} ${entries} >>`);
  });
  objects[0] = Buffer.from(`<< /Type /Pages /Count ${kids.length} /Kids [${kids.join(" ")}] >>`);
  const root = add(`<< /Type /Catalog /Pages 1 0 R ${typeof catalog === "function" ? catalog() : catalog} >>`);

  let file = "%PDF-1.7\n%\xe2\xe3\xcf\xd3\n";
  let index = `xref\n0 ${objects.length + 1}\n0000000000 65535 f \n`;
  for (const [at, object] of objects.entries()) {
    index += `${String(file.length).padStart(10, "0")} 00000 n \n`;
    file += `${at + 1} 0 obj\n${object.toString("latin1")}\nendobj\n`;
  }
  const trailer = `trailer\n<< /Size ${objects.length + 1} /Root ${root} >>\nstartxref\n${file.length}\n%%EOF\n`;
  return Buffer.from(file + index + trailer, "latin1");
}

export function filled(colour, [left, bottom, width, height] = [0, 0, 288, 144]) {
  return `${colour.map((value) => (value / 255).toFixed(4)).join(" ")} rg ${left} ${bottom} ${width} ${height} re f\n`;
}

/** The four colours of `quadrants`, in the same places. */
export function quadrantsContent(width = 288, height = 144) {
  const [across, up] = [width / 2, height / 2];
  return QUADRANTS.map((colour, at) => filled(colour, [(at % 2) * across, at < 2 ? up : 0, across, up])).join("");
}

export function textContent(words, { size = 24, left = 20, bottom = 60 } = {}) {
  return `BT /F ${size} Tf ${left} ${bottom} Td (${words}) Tj ET\n`;
}

/** A page of words in a font that it does not embed. Their codes are their UTF-16 units, which `mapped` tells. */
export function pageInAbsentFont(add, name, words, { mapped = true, mode = 0 } = {}) {
  const codes = [...words].map((letter) => letter.charCodeAt(0).toString(16).padStart(4, "0"));
  const pairs = codes.map((code) => `<${code}> <${code}>`).join("\n");
  const map = `begincmap 1 begincodespacerange <0000> <ffff> endcodespacerange
    ${codes.length} beginbfchar\n${pairs}\nendbfchar endcmap`;
  const descriptor = add(`<< /Type /FontDescriptor /FontName /${name} /Flags 32 /FontBBox [0 -200 1000 900]
    /ItalicAngle 0 /Ascent 900 /Descent -200 /CapHeight 700 /StemV 80 >>`);
  const glyphs = add(`<< /Type /Font /Subtype /CIDFontType2 /BaseFont /${name} /FontDescriptor ${descriptor} /DW 800
    /CIDSystemInfo << /Registry (Adobe) /Ordering (Identity) /Supplement 0 >> >>`);
  const font = add(`<< /Type /Font /Subtype /Type0 /BaseFont /${name} /Encoding /Identity-H /DescendantFonts [${glyphs}]
    ${mapped ? `/ToUnicode ${add("", map)}` : ""} >>`);
  return { resources: `/Font << /F ${font} >>`, content: `BT /F 30 Tf ${mode} Tr 10 60 Td <${codes.join("")}> Tj ET` };
}

/** A page that one picture covers: a JPEG, or else grey samples, which may be fewer than its size calls for. */
export function pageOfPicture(add, { width, height, jpeg, grey, size = [288, 192] }) {
  const coding = jpeg ? "/DeviceRGB /Filter /DCTDecode" : "/DeviceGray /Filter /FlateDecode";
  const entries = `/Subtype /Image /Width ${width} /Height ${height} /BitsPerComponent 8 /ColorSpace ${coding}`;
  const picture = add(entries, jpeg ?? deflateSync(grey));
  return { size, resources: `/XObject << /P ${picture} >>`, content: `${size[0]} 0 0 ${size[1]} 0 0 cm /P Do` };
}

/** A page whose groups each draw the next ten times, so that it has 10 to the power of `depth` shapes. */
export function pageOfNestedGroups(add, depth) {
  const group = "/Subtype /Form /BBox [0 0 288 144]";
  let inner = add(group, filled([0, 0, 0], [10, 10, 50, 50]));
  for (let level = 0; level < depth; level++) {
    inner = add(`${group} /Resources << /XObject << /G ${inner} >> >>`, "/G Do\n".repeat(10));
  }
  return { resources: `/XObject << /G ${inner} >>`, content: "/G Do" };
}

/** One shading that runs a long program for each pixel. It takes hours, and next to no memory. */
export function endlessPage(add) {
  const program = add("/FunctionType 4 /Domain [0 1 0 1] /Range [0 1]", `{ add ${"sin ".repeat(200_000)} }`);
  const shading = `<< /ShadingType 1 /ColorSpace /DeviceGray /Matrix [288 0 0 144 0 0] /Function ${program} >>`;
  return { resources: `/Shading << /S ${shading} >>`, content: "/S sh" };
}
