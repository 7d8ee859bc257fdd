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
export declare function toHtml(element: ImgAttributes | Picture): string;
/** The same attributes as React spells them. */
export declare function toJsx<Attributes extends {
    srcset?: string;
}>({ srcset, ...others }: Attributes): Omit<Attributes, "srcset"> & {
    srcSet?: string;
};
