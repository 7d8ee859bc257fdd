/** From linear light to the coded value, both 0 to 1. */
export function srgbOfLight(light: number): number {
  return light <= 0.0031308 ? 12.92 * light : 1.055 * light ** (1 / 2.4) - 0.055;
}
