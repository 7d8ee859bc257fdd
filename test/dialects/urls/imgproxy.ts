import fc from "fast-check";
import { options, url } from "../patterns.ts";

const picture = url(
  options(
    `rs:[fit|fill|fill-down|force|auto]:N:N:B:B rt:[fill|force|auto] w:N h:N el:B ex:1:G exar:1 dpr:F z:F z:F:F g:G
       c:N:F c:F:N:G t:S t:S:fff pd:S pd:S::N ar:B rot:R fl:B:B bg:S:S:S bl:F sh:F q:[0|1|80] mb:N f:T sm:B fn:N:B raw:B
       mw:N mh:N ra:[nearest|linear|cubic|lanczos2|lanczos3] car:F:B t:S:ff00ff:B:B a:S:F:F br:-S co:F sa:F pix:S bl:F/pix:S
       wm:P:[ce|soea|re]:S:-P:F wm:1:[nowe|re]:S:P/wmu:Y2xlYXIucG5n/wms:N:S wm:P:so:-N:0:F/wmu:c2hhcGUuc3Zn fq:T:[1|50]:avif:S
       f:best jpgo:B pngo::B kcr:B scp:B eth:B pg:S da:B skp:T:svg cb:N exp:0 att:B msr:F msfs:N maf:N mafr:P mrd:N
       [vts:0.5|f:mp4|f:webm|f:pdf|skp:pdf:mp4]`,
    "/",
  ),
  (given, name) => `/_imgproxy/_/${given}/plain/${name}`,
);
const info = url(
  options("s:B f:B d:B exif:0 pg:S msr:F cb:N", "/"),
  (given, name) => `/_imgproxy/info/_/${given}/plain/${name}`,
);

export default fc.oneof({ arbitrary: picture, weight: 15 }, info);
