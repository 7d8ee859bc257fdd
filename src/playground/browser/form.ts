import type { ImageOptions } from "../../client/index.ts";
import type { Setup } from "../setup.ts";
import { element } from "./elements.ts";
import { turnedPoint } from "./focal-point.ts";

type Field = HTMLInputElement | HTMLSelectElement;

/** The controls. Each is named after its option, and counts only once it has left its neutral value. */
export class OptionsForm {
  private readonly form = element<HTMLFormElement>("#options");
  private readonly fields = [...this.form.elements].filter((each) => each.matches("input, select")) as Field[];

  constructor(private readonly setup: Setup) {
    const choices = { format: setup.formats, preset: setup.presets, watermark: setup.watermarks };
    for (const [name, values] of Object.entries(choices)) {
      this.field(name).append(...values.map((value) => new Option(value, value)));
    }
    element("#presets").hidden = setup.presets.length === 0;
    element("label:has([name=watermark])").hidden = setup.watermarks.length === 0;
    element("#card").hidden = !setup.cards;
  }

  field(name: string): Field {
    return element(`[name="${name}"]`);
  }

  /** The fields that are not neutral, in the form that `restore` takes. */
  state(): URLSearchParams {
    return new URLSearchParams(this.fields.filter(isSet).map(({ name, value }) => [name, value]));
  }

  restore(state: URLSearchParams): void {
    this.form.reset();
    // A reset leaves hidden fields alone.
    this.field("fp").value = "";
    for (const field of this.fields) {
      const value = state.get(field.name);
      if (value === null) continue;
      if (field.type === "checkbox") field.checked = true;
      else field.value = value;
    }
  }

  options(): ImageOptions {
    const given = this.fields.filter((field) => isSet(field) && !field.matches(":disabled, #path"));
    const options: ImageOptions = Object.fromEntries(given.map((field) => [field.name, typedValue(field)]));
    return {
      ...options,
      fp: options.fp && turnedPoint(options.fp, options),
      type: options.title || options.description ? "og" : undefined,
    };
  }

  /** Turns off what the server would refuse, and writes each slider's value beside it. */
  refresh(locked: boolean): void {
    const looseLocked = locked || this.setup.presetsOnly;
    for (const group of this.form.querySelectorAll("fieldset")) {
      group.disabled = group.matches(".loose") ? looseLocked : locked;
    }
    element<HTMLButtonElement>("#focus").disabled = looseLocked;
    for (const slider of this.form.querySelectorAll<HTMLInputElement>("[type=range]")) {
      const text = isSet(slider) ? slider.value : (slider.dataset.neutral ?? slider.value);
      slider.ariaValueText = text;
      slider.nextElementSibling?.replaceChildren(text);
    }
  }
}

function isSet(field: Field): boolean {
  if (field.type === "checkbox") return field.checked;
  return field.value !== (field.type === "range" ? field.defaultValue : "");
}

function typedValue({ name, type, value }: Field): unknown {
  if (name === "fp") return value.split(",").map(Number);
  if (type === "checkbox") return true;
  return type === "number" || type === "range" || name === "rotate" ? Number(value) : value;
}
