import type { ImageOptions } from "../../client/index.ts";
import { element } from "./elements.ts";

type Point = readonly [number, number];

const ARROW_STEP = 0.05;
const ARROWS: Record<string, Point> = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };

/** The point is picked on the original, but the server reads it on the turned and mirrored picture. */
export function turnedPoint([x, y]: Point, { rotate = 0, flip, flop }: ImageOptions): Point {
  if (rotate > 0) return turnedPoint([1 - y, x], { rotate: rotate - 90, flip, flop });
  return tidy([flop ? 1 - x : x, flip ? 1 - y : y]);
}

function tidy(point: Point): Point {
  const [x = 0, y = 0] = point.map((share) => Math.round(Math.min(Math.max(share, 0), 1) * 100) / 100);
  return [x, y];
}

/** The marker on the original. Its place is kept in `field`, as `X,Y` or nothing. */
export class FocalPoint {
  constructor(
    private readonly field: { value: string },
    changed: () => void,
  ) {
    const move = (point?: Point): void => {
      field.value = point ? tidy(point).join() : "";
      changed();
    };
    const picture = element("#focus");
    picture.addEventListener("click", ({ clientX, clientY, detail }) => {
      const { left, top, width, height } = picture.getBoundingClientRect();
      const byKeyboard = detail === 0;
      move(byKeyboard ? this.point() : [(clientX - left) / width, (clientY - top) / height]);
    });
    picture.addEventListener("keydown", (event) => {
      const arrow = ARROWS[event.key];
      if (!arrow) return;
      event.preventDefault();
      const [x, y] = this.point();
      move([x + arrow[0] * ARROW_STEP, y + arrow[1] * ARROW_STEP]);
    });
    element("#clear-focus").addEventListener("click", () => {
      move();
      picture.focus({ preventScroll: true });
    });
  }

  refresh(): void {
    const [x, y] = this.point();
    const unset = this.field.value === "";
    Object.assign(element("#marker").style, { left: `${x * 100}%`, top: `${y * 100}%` });
    element("#marker").hidden = element("#clear-focus").hidden = unset;
    element("#focus-hint").textContent = unset ? "Click the original to set a focal point." : `Focal point ${x}, ${y}`;
  }

  private point(): Point {
    const [x = 0.5, y = 0.5] = this.field.value ? this.field.value.split(",").map(Number) : [];
    return [x, y];
  }
}
