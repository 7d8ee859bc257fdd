export function element<Kind extends HTMLElement = HTMLElement>(selector: string): Kind {
  const found = document.querySelector<Kind>(selector);
  if (!found) throw new Error(`The page has no ${selector}`);
  return found;
}

/** Shows an element while it has something to say. */
export function say(selector: string, text: string): void {
  Object.assign(element(selector), { textContent: text, hidden: text === "" });
}
