/** Qualities that match, in rising order. */
export type QualityScale = [from: number, to: number][];

export function onScale(scale: QualityScale, quality: number): number {
  const above = Math.max(
    1,
    scale.findIndex(([from]) => from >= quality),
  );
  const [[from, low], [to, high]] = scale.slice(above - 1) as [[number, number], [number, number]];
  return Math.round(low + ((high - low) * (quality - from)) / (to - from));
}
