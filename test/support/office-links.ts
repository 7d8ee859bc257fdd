// Office files that name other files. Each of `places` is the URL of a folder that holds LINKED_FILES.
import { docxParts, openDocument, zip } from "./office.ts";

export const LINKED_COLOUR = [220, 30, 30];
/** If it were loaded, it would fill pages. */
const LONG_TEXT = "LINKED ".repeat(3000);

export function linkedFiles(png) {
  return { "a.png": png, "a.txt": LONG_TEXT, "a.csv": `${LONG_TEXT}\n`.repeat(3) };
}

const SIZE = 'svg:width="3cm" svg:height="3cm"';
const link = (url) => `xlink:href="${url}" xlink:type="simple" xlink:show="embed" xlink:actuate="onLoad"`;
const each = (places, write) => places.map(write).join("");

function frames(place, at) {
  const frame = (inner, column) =>
    `<draw:frame text:anchor-type="as-char" svg:x="${4 * column}cm" svg:y="${4 * at}cm" ${SIZE}>${inner}</draw:frame>`;
  return [
    `<draw:image ${link(`${place}/a.png`)}/>`,
    `<draw:object ${link(`${place}/a.csv`)}/>`,
    `<draw:floating-frame ${link(`${place}/a.txt`)}/>`,
  ]
    .map(frame)
    .join("");
}

function odt(places) {
  const background = (place, at) =>
    `<style:style style:name="b${at}" style:family="paragraph"><style:paragraph-properties><style:background-image ${link(`${place}/a.png`)}/></style:paragraph-properties></style:style>`;
  const body = (place, at) =>
    `<text:p>${frames(place, at)}</text:p><text:p text:style-name="b${at}">Own</text:p><text:section text:name="s${at}"><text:section-source xlink:href="${place}/a.txt" text:filter-name="Text"/><text:p>Own</text:p></text:section>`;
  return openDocument("text", each(places, body), each(places, background));
}

function ods(places) {
  const formula = (text) =>
    `<table:table-row><table:table-cell table:formula="of:=${text.replaceAll('"', "&quot;")}"/></table:table-row>`;
  const rows = (place) =>
    [
      `COM.MICROSOFT.WEBSERVICE("${place}/a.txt")`,
      `['${place}/a.csv'#$Sheet1.A1]`,
      `DDE("soffice";"${place}/a.csv";"A1")`,
    ]
      .map(formula)
      .join("");
  const linkedSheet = (place, at) =>
    `<table:table table:name="l${at}"><table:table-source xlink:href="${place}/a.csv" table:filter-name="Text - txt - csv (StarCalc)" table:mode="copy-all"/><table:table-row><table:table-cell/></table:table-row></table:table>`;
  const sheet = `<table:table table:name="own"><table:shapes>${each(places, frames)}</table:shapes>${each(places, rows)}</table:table>`;
  return openDocument("spreadsheet", sheet + each(places, linkedSheet));
}

function odp(places) {
  return openDocument("presentation", `<draw:page draw:name="own">${each(places, frames)}</draw:page>`);
}

function docx(places) {
  const mark = (type) => `<w:r><w:fldChar w:fldCharType="${type}"/></w:r>`;
  const field = (code) =>
    `${mark("begin")}<w:r><w:instrText>${code}</w:instrText></w:r>${mark("separate")}<w:r><w:t>Own</w:t></w:r>${mark("end")}`;
  const extent = 'cx="1000000" cy="1000000"';
  const body = (place, at) =>
    `<w:p><w:r><w:drawing><wp:inline><wp:extent ${extent}/><wp:docPr id="${at + 1}" name="p${at}"/><a:graphic><a:graphicData uri="http://schemas.openxmlformats.org/drawingml/2006/picture"><pic:pic><pic:blipFill><a:blip r:link="p${at}"/></pic:blipFill><pic:spPr><a:xfrm><a:ext ${extent}/></a:xfrm></pic:spPr></pic:pic></a:graphicData></a:graphic></wp:inline></w:drawing></w:r>
<w:r><w:pict><v:shape style="width:80pt;height:80pt"><v:imagedata r:id="p${at}"/></v:shape></w:pict></w:r>
${field(`INCLUDETEXT "${place}/a.txt"`)}${field(`INCLUDEPICTURE "${place}/a.png" \\d`)}</w:p>`;
  const links = places.map((place, at) => [`p${at}`, "image", `${place}/a.png`]);
  return zip(docxParts(each(places, body), links));
}

function rtf(places) {
  const field = (code) => `{\\field{\\*\\fldinst ${code}}{\\fldrslt Own}}\\par `;
  const body = (place) => field(`INCLUDETEXT "${place}/a.txt"`) + field(`INCLUDEPICTURE "${place}/a.png" \\\\d`);
  return `{\\rtf1\\ansi ${each(places, body)}}`;
}

export function linkingFiles(places) {
  return Object.fromEntries([odt, ods, odp, docx, rtf].map((make) => [`links.${make.name}`, make(places)]));
}
