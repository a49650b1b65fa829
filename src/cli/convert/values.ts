import type { Mount } from '../../api/inputs.js';
import type { Draft } from './draft.js';
import type { Section } from './section.js';

const SITE_VARIABLES = ['HOME', 'USER', 'SCRATCH'];

/** Compose expands `$NAME` too. In an EDF only `${NAME}` counts, and `$$` before it keeps it as it is. */
const REFERENCES = {
  compose: /\$\$|\$\{\w+(?::?[-?][^{}]*)?\}|\$[A-Za-z_]\w*/g,
  edf: /\$\$\$\{\w+\}|\$\{\w+(?::?-[^{}]*)?\}/g,
};

/** Reads the values of a compose file or an EDF. What gives undefined has been listed. */
export class Values {
  constructor(
    readonly draft: Draft,
    private readonly syntax: keyof typeof REFERENCES,
  ) {}

  /** The converter's own environment is never read: it may hold secrets, and it isn't the site's. */
  expand(text: string, what: string, kept: string[] = []): string | undefined {
    if (text.replace(REFERENCES[this.syntax], '').includes('${')) {
      this.draft.lose(what, 'only ${NAME} and ${NAME:-default} can be expanded; write the value out');
      return undefined;
    }
    const missing: string[] = [];
    const expanded = text.replace(REFERENCES[this.syntax], (found) => {
      if (found.startsWith('$$')) return found.slice(2) || '$';
      const [, name = '', operator, fallback] =
        /^\$\{?(\w+)(?:(:?-)(.*)|:?\?.*)?$/s.exec(found.replace(/\}$/, '')) ?? [];
      const given = this.draft.options.variables.get(name);
      if (given !== undefined && (given !== '' || operator !== ':-')) return given;
      if (kept.includes(name)) return `\${${name}}`;
      if (fallback === undefined) missing.push(name);
      else this.draft.notes.push(`${what}: $${name} takes its default; change that with --set ${name}=VALUE`);
      return fallback ?? found;
    });
    const [name] = missing;
    if (name === undefined) return expanded;
    this.draft.lose(
      what,
      `a spec can't expand $${name}; give it with --set ${name}=VALUE, or add the field yourself`,
    );
    return undefined;
  }

  text(section: Section, key: string): string | undefined {
    const text = section.text(key);
    return text === undefined ? undefined : this.expand(text, section.field(key));
  }

  texts(section: Section, key: string): string[] {
    return section.texts(key).flatMap((text) => this.expand(text, section.field(key)) ?? []);
  }

  /** The operator resolves the site's own variables in a path. */
  path(text: string, what: string): string | undefined {
    return this.expand(text, what, SITE_VARIABLES);
  }

  sitePath(text: string, what: string): string | undefined {
    const path = this.path(text, what);
    return path === undefined ? undefined : this.draft.sitePath(path, what);
  }

  /** One that can't be expanded stays as it is, to be refused. */
  image(text: string | undefined, what: string): string | undefined {
    return text === undefined ? undefined : this.draft.image(this.path(text, what) ?? text, what);
  }

  /** `SOURCE[:TARGET[:FLAGS]]`, with `+` or `,` between flags. */
  mounts(items: string[], field: string): Mount[] {
    return items.flatMap((item, index) => {
      const what = `${field}[${index}]`;
      const [source, target = source, ...rest] = this.path(item, what)?.split(':') ?? [];
      const hostPath = source === undefined ? undefined : this.draft.sitePath(source, what);
      if (hostPath === undefined || target === undefined) return [];
      if (!/^(\/|~|\$\{(HOME|SCRATCH)\})/.test(target)) {
        this.draft.lose(
          what,
          `mountPath must start with /; write ${target} out, or give its variable with --set`,
        );
        return [];
      }
      const flags = rest.flatMap((list) => list.split(/[+,]/));
      const others = flags.filter((flag) => flag !== 'ro' && flag !== 'rw');
      if (others.includes('sqsh'))
        this.draft.lose(
          `${what}: sqsh`,
          'the archive is mounted, and not what is in it; unpack it at the site',
        );
      else if (others.length > 0)
        this.draft.omit(`${what}: ${others.join('+')}`, 'a mount is only read-only or not');
      return { hostPath, mountPath: target, ...(flags.includes('ro') && { readOnly: true }) };
    });
  }

  env(pairs: [string, string][], field: string): { name: string; value: string }[] {
    return pairs.flatMap(([name, written]) => {
      const value = this.expand(written, `${field}.${name}`);
      return value === undefined ? [] : { name, value };
    });
  }
}
