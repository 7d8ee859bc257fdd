declare module "*.ttf" {
  const path: string;
  export default path;
}

declare module "*.css" {
  const text: string;
  export default text;
}

declare module "*/lib/playground.js" {
  const text: string;
  export default text;
}

declare module "*/lib/kernel.wasm" {
  const path: string;
  export default path;
}

declare module "*/lib/face-loops.wasm" {
  const path: string;
  export default path;
}

declare module "*/lib/face-model.bin" {
  const path: string;
  export default path;
}

declare module "@hyzyla/pdfium/pdfium.wasm" {
  const path: string;
  export default path;
}

declare module "hls.js/dist/hls.light.min.js" {
  const text: string;
  export default text;
}
