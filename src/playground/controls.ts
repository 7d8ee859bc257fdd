import type { Control } from "../spec/options/option.ts";
import { OPTION_ROWS } from "../spec/options/table.ts";

/** The sets of controls, in the page's order. The browser shows a hidden one if the server has a use for it. */
const PANELS: Record<Control["panel"], string> = {
  Size: "",
  Output: "",
  Effects: "",
  "Social card": ' id="card" hidden',
};

/** The form's markup for every option whose row has a control. Its text is all our own. */
export function controlsMarkup(): string {
  return Object.entries(PANELS)
    .map(
      ([title, attributes]) =>
        `<fieldset class="loose"${attributes}><legend>${title}</legend>${panel(title)}</fieldset>`,
    )
    .join("\n");
}

function panel(title: string): string {
  const ofKinds = (...kinds: Control["kind"][]): string =>
    OPTION_ROWS.map(([name, { control, neutral }]) =>
      control?.panel === title && kinds.includes(control.kind) ? markupOf(name, control, neutral) : "",
    ).join("");
  const toggles = ofKinds("toggle");
  return [
    ofKinds("pixels", "select", "text"),
    ofKinds("point"),
    ofKinds("slider"),
    toggles && `<div class="wide chips">${toggles}</div>`,
  ].join("");
}

function markupOf(name: string, control: Control, neutral: unknown): string {
  switch (control.kind) {
    case "toggle":
      return `<label><input name="${name}" type="checkbox">${control.label}</label>`;
    case "text":
      return `<label>${control.label} <input name="${name}" autocomplete="off"></label>`;
    case "pixels":
      return `<label>${control.label} <input name="${name}" type="number" min="1" placeholder="Auto"></label>`;
    case "point":
      return `<input name="${name}" type="hidden">
        <p class="wide hint"><span id="focus-hint"></span> <button id="clear-focus" type="button" hidden>Clear</button></p>`;
    case "select": {
      const choices = [["", control.unset], ...(control.choices ?? [])];
      const options = choices.map(([value, text]) => `<option value="${value}">${text}</option>`);
      return `<label>${control.label} <select name="${name}">${options.join("")}</select></label>`;
    }
    case "slider": {
      const { min, max, step, unset } = control;
      const range = `min="${min}" max="${max}" step="${step}" value="${neutral ?? min}"`;
      const shown = unset ? ` data-neutral="${unset}"` : "";
      return `<label class="slider">${control.label} <input name="${name}" type="range" ${range}${shown}><span></span></label>`;
    }
  }
}
