import fc from "fast-check";
import { options, url } from "../patterns.ts";

const query = options(
  `w=N h=N w=P width=N&height=N w=N&h=P&fit=[clip|max|crop|min|scale|fill|fillmax|clamp|facearea] h=P&w=N&fit=crop
     w=N&h=N&fit=[clip|max|crop|min|scale|fill|fillmax|clamp|facearea] fit=[crop|fill]&ar=F:F dpr=F facepad=F
     fit=crop&crop=[top,left|faces,right|entropy|edges] fit=crop&crop=focalpoint&fp-x=P&fp-y=P&fp-z=[1|1.5|100]
     fit=crop&[min-w|max-w|min-h|max-h]=N rect=S,S,N,N rect=[center|0.5],[bottom|9],P,[full|17] flip=[h|v|hv] rot=R rot=S
     rot=S&rot-type=pivot or=[0|2|5|90|270] trim=[auto|color]&trim-pad=S trim=color&trim-color=fff&trim-tol=S
     bg=[red|8f00|0fff] fill=[solid|blur] fill-color=80ff0000 pad=S pad-left=S border=S,[red|8000] border-radius=S
     mask=[ellipse|corners] corner-radius=S mask-bg=00f blur=S sharp=S usm=S usmrad=F [sat|bri|con|gam|hue]=[-100|-9|30|250]
     invert=B monochrome=[f00|80ff0000] sepia=S px=S mark=[framed.png|/clear.png] mark64=cXVhZC5wbmc&mark-scale=S
     mark=quad.png&mark-w=N&mark-h=P&mark-fit=[clip|crop|scale] mark=quad.png&mark-x=S&mark-align=[top|middle]&mark-alpha=S
     mark=quad.png&mark-w=N&mark-tile=grid&mark-pad=S fm=T fm=[pjpg|png8|png32|json|blurhash|mp4|webm] q=S auto=[format|compress]
     cs=[srgb|origin] ch=width,dpr lossless=B jpg-progressive=B frame=[1|-2] page=N dl=a.png expires=99999999999 txt=a`,
  "&",
);

export default fc.oneof(
  { arbitrary: url(query, (given, name) => `/_imgix/${name}?${given}`), weight: 9 },
  query.map((given) => `/_imgix/images/project/production/abc-600x400.png/name.png?${given}`),
);
