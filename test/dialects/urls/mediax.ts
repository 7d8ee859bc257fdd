import { options, url } from "../patterns.ts";

export default url(
  options(
    `width=N height=N w=S h=S size=NxN size=SxN&crop=1 crop=[1|center|] dir=[top|bottom|left|right|center] format=T f=T
       q=[0|1|85|100] download=[true|0] [ar=true|detail=false|detail=true|thumbnail=480p|profile=none]
       [thumbnail=720p|thumbnail=9x5|preview=480p|preview=1x1|ss=0.5|format=mp4|f=mp3|f=hls|player]`,
    "&",
  ),
  (given, name) => `/_mediax/${name}?${given}`,
);
