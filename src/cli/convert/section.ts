import { isList, isRecord } from '../files/yaml.js';
import type { Draft } from './draft.js';

/** A value that has the wrong shape for its key. */
export class ShapeError extends Error {
  constructor(field: string, wanted: string) {
    super(`${field} must be ${wanted}`);
  }
}

/** A table of someone else's file. It remembers which keys were read, so that all the others can be listed. */
export class Section {
  private readonly unread: Map<string, unknown>;
  private readonly children: Section[] = [];

  constructor(
    value: unknown,
    readonly path = '',
  ) {
    if (!isRecord(value)) throw new ShapeError(path || 'the file', 'a table of keys and values');
    this.unread = new Map(Object.entries(value).filter(([, inner]) => inner !== null));
  }

  field(key: string): string {
    return this.path ? `${this.path}.${key}` : key;
  }

  keys(): string[] {
    return [...this.unread.keys()];
  }

  peek(key: string): unknown {
    return this.unread.get(key);
  }

  take(key: string): unknown {
    const value = this.unread.get(key);
    this.unread.delete(key);
    return value;
  }

  text(key: string): string | undefined {
    const value = this.take(key);
    if (value === undefined || typeof value === 'string') return value;
    if (typeof value === 'number' || typeof value === 'boolean') return String(value);
    throw new ShapeError(this.field(key), 'text');
  }

  need(key: string): string {
    const value = this.text(key);
    if (value === undefined) throw new ShapeError(this.field(key), 'set');
    return value;
  }

  int(key: string): number | undefined {
    const value = this.text(key);
    if (value !== undefined && !/^\d{1,9}$/.test(value))
      throw new ShapeError(this.field(key), 'a whole number');
    return value === undefined ? undefined : Number(value);
  }

  flag(key: string): boolean | undefined {
    return this.choice(key, { true: true, false: false });
  }

  choice<T>(key: string, meanings: Record<string, T>): T | undefined {
    const value = this.text(key)?.toLowerCase();
    if (value === undefined) return undefined;
    if (Object.hasOwn(meanings, value)) return meanings[value];
    throw new ShapeError(this.field(key), `one of ${Object.keys(meanings).join(', ')}`);
  }

  /** A lone text is a list of one. */
  texts(key: string): string[] {
    const value = this.take(key) ?? [];
    return (isList(value) ? value : [value]).map((item) => {
      if (typeof item !== 'string') throw new ShapeError(this.field(key), 'a list of texts');
      return item;
    });
  }

  /** Empty if the key is absent. */
  section(key: string): Section {
    return this.adopt(this.take(key) ?? {}, this.field(key));
  }

  sections(key: string): Section[] {
    const value = this.take(key) ?? [];
    if (!isList(value)) throw new ShapeError(this.field(key), 'a list');
    return value.map((item, index) => this.adopt(item, `${this.field(key)}[${index}]`));
  }

  /** Both are by the key's own name. The job does the same without the `harmless` ones. */
  listUnread(
    draft: Draft,
    reasons: ReadonlyMap<string, string>,
    harmless?: ReadonlyMap<string, string>,
  ): void {
    for (const key of this.keys()) {
      const why = harmless?.get(key);
      if (why === undefined) draft.lose(this.field(key), reasons.get(key) ?? 'an HpcJob has no such setting');
      else draft.omit(this.field(key), why);
    }
    for (const child of this.children) child.listUnread(draft, reasons, harmless);
  }

  private adopt(value: unknown, path: string): Section {
    const child = new Section(value, path);
    this.children.push(child);
    return child;
  }
}
