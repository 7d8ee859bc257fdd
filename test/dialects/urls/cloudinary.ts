import fc from "fast-check";
import { filled, mostly, options, source, word } from "../patterns.ts";

const step = options(
  `w_N h_N w_F h_P w_auto:N:N w_iw,fl_ignore_aspect_ratio ar_[1|16:9|0.3] dpr_[auto|2.0] dpr_F
     c_[scale|fit|limit|mfit|fill|lfill|thumb|auto|imagga_scale|fill_pad|pad|lpad|mpad|crop],w_N,h_N
     c_[fit|mfit|fill|lfill|thumb|pad|lpad|mpad|crop],[w_90|h_0.5|w_1.5|ar_2|h_700]
     c_[crop|fill|pad],g_[north|south_east|xy_center],w_N,h_S,x_[0|0.2|-9|30],y_S c_crop,x_S,y_S,w_N,h_N c_crop,x_P,w_P
     c_[thumb|crop],g_[auto|face|faces:center],z_F f_T f_auto q_[1|80|auto|auto:low:sensitive] pg_[1|2] d_[tall.png|a:b]
     b_[red|rgb:0f08|transparent|auto|auto:predominant|blurred] a_R a_[17|-45|hflip|vflip.20|ignore|exif] r_S r_max
     bo_[1|9|30]px_solid_[blue|rgb:0008] o_[0|40|100] e_[grayscale|negate|sepia|trim|trim:30:white|pixelate|colorize]
     e_[blur|sharpen]:S e_[brightness|contrast|saturation|hue|gamma|red|colorize]:[-50|0|30|100]
     fl_[progressive|attachment:a|png8|lossy|keep_iptc|awebp] [f_mp4|f_mp3|so_0.5]`,
  ",",
).map((text) => text.split(",").slice(0, 7).join());

const layer = fc.oneof(
  ...[
    "l_[quad|clear.png|shape|moving],w_S,g_[north|south_east],x_S,y_P,o_40",
    "l_framed/c_[fill|fit|scale],fl_relative,w_F,h_P/fl_layer_apply,g_west,x_[-9|0.2|700]",
    "l_quad/c_thumb,w_N,h_S/r_max/a_[0|17]/fl_layer_apply.[tiled|no_overflow]",
  ].map(filled),
);
const steps = fc.array(fc.oneof({ arbitrary: step, weight: 5 }, layer), { maxLength: 2 });
const prefix = mostly(
  word("demo/image/upload image/upload demo/iu demo"),
  word("demo/images demo/image/private video/upload raw/upload"),
);
const name = fc.oneof(source, word("quad turned.webp v12/framed.jpg"));

export default fc.tuple(prefix, steps, name).map((parts) => `/_cloudinary/${parts.flat().join("/")}`);
