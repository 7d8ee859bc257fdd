// Office files of our own making: written by hand, or by LibreOffice from flat OpenDocument.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { crc32, deflateRawSync } from "node:zlib";
import { tempFolder } from "./files.ts";
import { run } from "./media.ts";

function numbers(...fields) {
  return Buffer.concat(
    fields.map(([bytes, value]) => {
      const field = Buffer.alloc(bytes);
      field.writeUIntLE(value, 0, bytes);
      return field;
    }),
  );
}

/** `statedSizes` gives parts a false size. */
export function zip(parts, statedSizes = {}) {
  const [bodies, list] = [[], []];
  let at = 0;
  for (const [path, contents] of Object.entries(parts)) {
    const [name, bytes, method] = [Buffer.from(path), Buffer.from(contents), path === "mimetype" ? 0 : 8];
    const packed = method ? deflateRawSync(bytes) : bytes;
    const sizes = numbers([4, crc32(bytes)], [4, packed.length], [4, statedSizes[path] ?? bytes.length]);
    const facts = [numbers([2, 20], [2, 0], [2, method], [4, 0x210000]), sizes, numbers([2, name.length], [2, 0])];
    list.push(Buffer.from("PK\x01\x02\x14\0"), ...facts, Buffer.alloc(10), numbers([4, at]), name);
    bodies.push(Buffer.from("PK\x03\x04"), ...facts, name, packed);
    at += 30 + name.length + packed.length;
  }
  const [directory, count] = [Buffer.concat(list), Object.keys(parts).length];
  const end = numbers([4, 0], [2, count], [2, count], [4, directory.length], [4, at], [2, 0]);
  return Buffer.concat([...bodies, directory, Buffer.from("PK\x05\x06"), end]);
}

const OPEN_XML = "http://schemas.openxmlformats.org";
const RELATIONS = `${OPEN_XML}/officeDocument/2006/relationships`;

function relations(list) {
  const one = ([id, type, target, mode = "Internal"]) =>
    `<Relationship Id="${id}" Type="${RELATIONS}/${type}" Target="${target}" TargetMode="${mode}"/>`;
  return `<Relationships xmlns="${OPEN_XML}/package/2006/relationships">${list.map(one).join("")}</Relationships>`;
}

/** The parts of a DOCX. `links` holds [id, type, target]. */
export function docxParts(body, links = []) {
  const main = "application/vnd.openxmlformats-officedocument.wordprocessingml.document.main+xml";
  const drawing = `${OPEN_XML}/drawingml/2006`;
  return {
    "[Content_Types].xml": `<Types xmlns="${OPEN_XML}/package/2006/content-types"><Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/><Override PartName="/word/document.xml" ContentType="${main}"/></Types>`,
    "_rels/.rels": relations([["main", "officeDocument", "word/document.xml"]]),
    "word/_rels/document.xml.rels": relations(links.map((link) => [...link, "External"])),
    "word/document.xml": `<w:document xmlns:w="${OPEN_XML}/wordprocessingml/2006/main" xmlns:r="${RELATIONS}" xmlns:v="urn:schemas-microsoft-com:vml" xmlns:wp="${drawing}/wordprocessingDrawing" xmlns:a="${drawing}/main" xmlns:pic="${drawing}/picture"><w:body>${body}</w:body></w:document>`,
  };
}

const NAMESPACES = [
  ...["office", "style", "table", "text"].map((name) => [name, name]),
  ...Object.entries({ draw: "drawing", fo: "xsl-fo-compatible", svg: "svg-compatible" }),
]
  .map(([prefix, name]) => `xmlns:${prefix}="urn:oasis:names:tc:opendocument:xmlns:${name}:1.0"`)
  .concat('xmlns:xlink="http://www.w3.org/1999/xlink" xmlns:of="urn:oasis:names:tc:opendocument:xmlns:of:1.2"')
  .join(" ");

/** `kind` is text, spreadsheet or presentation. */
export function openDocument(kind, body, styles = "") {
  const mimetype = `application/vnd.oasis.opendocument.${kind}`;
  return zip({
    mimetype,
    "content.xml": `<?xml version="1.0"?><office:document-content ${NAMESPACES} office:version="1.2"><office:automatic-styles>${styles}</office:automatic-styles><office:body><office:${kind}>${body}</office:${kind}></office:body></office:document-content>`,
    "META-INF/manifest.xml": `<?xml version="1.0"?><manifest:manifest xmlns:manifest="urn:oasis:names:tc:opendocument:xmlns:manifest:1.0" manifest:version="1.2"><manifest:file-entry manifest:full-path="/" manifest:version="1.2" manifest:media-type="${mimetype}"/><manifest:file-entry manifest:full-path="content.xml" manifest:media-type="text/xml"/></manifest:manifest>`,
  });
}

/** Each page, sheet or slide has a block of one colour. */
export function colouredPages(kind, colours) {
  const hex = (colour) => `#${Buffer.from(colour).toString("hex")}`;
  const style = (colour, at) =>
    `<style:style style:name="g${at}" style:family="graphic"><style:graphic-properties draw:fill="solid" draw:fill-color="${hex(colour)}"/></style:style>`;
  const block = (at) =>
    `<draw:rect text:anchor-type="paragraph" draw:style-name="g${at}" svg:x="1cm" svg:y="1cm" svg:width="12cm" svg:height="10cm"/>`;
  const page = {
    text: (at) => `<text:p${at ? ' text:style-name="next"' : ""}>${block(at)}Page</text:p>`,
    spreadsheet: (at) =>
      `<table:table table:name="s${at}"><table:shapes>${block(at)}</table:shapes><table:table-row><table:table-cell><text:p>Sheet</text:p></table:table-cell></table:table-row></table:table>`,
    presentation: (at) => `<draw:page draw:name="p${at}">${block(at)}</draw:page>`,
  }[kind];
  const next = `<style:style style:name="next" style:family="paragraph"><style:paragraph-properties fo:break-before="page"/></style:style>`;
  return openDocument(kind, colours.map((_, at) => page(at)).join(""), colours.map(style).join("") + next);
}

const FILTERS = {
  docx: "MS Word 2007 XML",
  doc: "MS Word 97",
  rtf: "Rich Text Format",
  odt: "writer8",
  xlsx: "Calc MS Excel 2007 XML",
  xls: "MS Excel 97",
  pptx: "Impress MS PowerPoint 2007 XML",
  ppt: "MS PowerPoint 97",
};

const PASSWORD = 'options(1).Name = "Password" : options(1).Value = "secret"';
const OPEN_XML_PASSWORD = 'options(1).Name = "EncryptionData" : options(1).Value = keys()';

/**
 * Has LibreOffice save each file under its name, in the format that the name says. One called locked.* gets a password.
 * A macro does it, as the command line can give no password and makes one format at a time.
 */
export function savedByOffice(files) {
  const folder = tempFolder(
    Object.fromEntries(Object.entries(files).map(([name, bytes]) => [`in-${name}.odf`, bytes])),
  );
  const save = (name) => `options(0).Value = "${FILTERS[name.split(".")[1]]}"
${name.startsWith("locked") ? (name.endsWith("x") ? OPEN_XML_PASSWORD : PASSWORD) : 'options(1).Name = "Unused"'}
document = StarDesktop.loadComponentFromURL("file://${folder}/in-${name}.odf", "_blank", 0, hidden())
document.storeToURL("file://${folder}/${name}", options())
document.close(True)`;
  const macro = `Sub Main
Dim options(1) As New com.sun.star.beans.PropertyValue
Dim keys(1) As New com.sun.star.beans.NamedValue
keys(0).Name = "CryptoType" : keys(0).Value = "Standard" : keys(1).Name = "OOXPassword" : keys(1).Value = "secret"
Dim hidden(0) As New com.sun.star.beans.PropertyValue
hidden(0).Name = "Hidden" : hidden(0).Value = True
options(0).Name = "FilterName"
${Object.keys(files).map(save).join("\n")}
StarDesktop.terminate()
End Sub`;
  const start = (what) =>
    run("soffice", [`-env:UserInstallation=file://${folder}/profile`, "--headless", what], { timeout: 150_000 });
  start("--terminate_after_init");
  writeFileSync(
    join(folder, "profile/user/basic/Standard/Module1.xba"),
    `<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1" script:language="StarBasic">${macro}</script:module>`,
  );
  start("macro:///Standard.Module1.Main");
  return Object.fromEntries(Object.keys(files).map((name) => [name, readFileSync(join(folder, name))]));
}
