type Attributes = Record<string, string | number>;

/** A string becomes a text node, so nothing that a job says is ever read as markup. */
function filled<T extends Element>(element: T, attributes: Attributes, children: (Node | string)[]): T {
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, String(value));
  element.append(...children);
  return element;
}

export function html<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  return filled(document.createElement(tag), attributes, children);
}

export function svg(tag: string, attributes: Attributes = {}, ...children: (Node | string)[]): SVGElement {
  return filled(document.createElementNS('http://www.w3.org/2000/svg', tag), attributes, children);
}

export function byId(id: string): HTMLElement {
  const element = document.getElementById(id);
  if (!element) throw new Error(`the page has no #${id}`);
  return element;
}

export const empty = (text: string): HTMLElement => html('p', { class: 'soft' }, text);

export function button(text: string, act: () => void, attributes: Attributes = {}): HTMLElement {
  const element = html('button', attributes, text);
  element.addEventListener('click', act);
  return element;
}

/** Redraws without taking the keyboard's place from the reader. */
export function redraw(id: string, ...children: Node[]): void {
  const focused = document.activeElement?.id ?? '';
  byId(id).replaceChildren(...children);
  document.getElementById(focused)?.focus({ preventScroll: true });
}
