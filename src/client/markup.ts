export interface ImgAttributes {
  src: string;
  srcset?: string;
  sizes?: string;
  width?: number;
  height?: number;
  alt?: string;
  loading?: "lazy" | "eager";
}

export interface SourceAttributes {
  type: string;
  srcset: string;
  sizes?: string;
}

export interface Picture {
  sources: SourceAttributes[];
  img: ImgAttributes;
}

/** The markup of an `<img>` or a `<picture>`, with every value escaped. */
export function toHtml(element: ImgAttributes | Picture): string {
  if (!("sources" in element)) return tag("img", element);
  const children = [...element.sources.map((source) => tag("source", source)), tag("img", element.img)];
  return `<picture>\n  ${children.join("\n  ")}\n</picture>`;
}

/** The same attributes as React spells them. */
export function toJsx<Attributes extends { srcset?: string }>({
  srcset,
  ...others
}: Attributes): Omit<Attributes, "srcset"> & { srcSet?: string } {
  return srcset === undefined ? others : { ...others, srcSet: srcset };
}

function tag(name: string, attributes: object): string {
  const entities: Record<string, string> = { "&": "&amp;", '"': "&quot;", "<": "&lt;", ">": "&gt;" };
  const written = Object.entries(attributes)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}="${String(value).replace(/[&"<>]/g, (mark) => entities[mark] ?? mark)}"`);
  return `<${name}${written.join("")}>`;
}
