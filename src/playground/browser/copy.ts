import { element } from "./elements.ts";

const CONFIRMATION_MS = 1500;

export function wireCopyButtons(): void {
  for (const button of document.querySelectorAll<HTMLElement>("[data-copies]")) {
    const label = button.textContent;
    button.addEventListener("click", async () => {
      button.textContent = (await copy(element(`#${button.dataset.copies}`))) ? "Copied" : "Selected: copy it now";
      setTimeout(() => button.replaceChildren(label), CONFIRMATION_MS);
    });
  }
}

async function copy(snippet: HTMLElement): Promise<boolean> {
  try {
    await navigator.clipboard.writeText(snippet.textContent);
    return true;
  } catch {
    // Plain http has no clipboard API, except on localhost.
    getSelection()?.selectAllChildren(snippet);
    return document.execCommand("copy");
  }
}
