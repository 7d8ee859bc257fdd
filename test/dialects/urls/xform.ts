import { options, url } from "../patterns.ts";

export default url(
  options(
    `w=N h=N w=N&h=N w=N&h=N&fit=[cover|contain|fill|inside|outside]&p=[top|left_bottom|entropy|attention] e=S,S,N,N r=R
       rotate=[17|-45] flip flop=B b=F s s=F brightness=F saturation=P hue=[-90|45] grayscale f=T q=[1|80|100]
       [meta|metadata|colors|base64|thumbhash] [type=og|exif|v=2|unknown=1] bg=red dpr=[1|2] enlarge radius=S negate
       [ss=0.5|page=2|f=mp4|f=mp3|f=hls|player]`,
    "&",
  ),
  (given, name) => `/_xform/${name}?${given}`,
);
