// What importing `image-proxy` gives anywhere but in Bun.
export async function createImageProxy() {
  throw new Error("The request handler runs only in Bun. Under Node, run the image-proxy command beside your server.");
}
