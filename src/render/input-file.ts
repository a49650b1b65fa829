export interface SourceRef {
  kind: 'Secret' | 'ConfigMap';
  name: string;
}

/** The data of a Secret or ConfigMap; undefined if there is none of that name. */
export type Sources = (ref: SourceRef) => ReadonlyMap<string, Buffer> | undefined;

export interface InputFile {
  path: string;
  content: Buffer;
  /** `link` makes a symbolic link, to the content. */
  mode?: number | 'link';
}

export const textFile = (path: string, content: string): InputFile => ({
  path,
  content: Buffer.from(content),
});
