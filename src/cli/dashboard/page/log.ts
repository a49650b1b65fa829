import type { JobView } from '../view.js';
import { ask, messageOf } from './api.js';
import { byId, html } from './dom.js';

const MAX_CHARACTERS = 500_000;

// eslint-disable-next-line no-control-regex -- A terminal's colours mean nothing here.
const COLOURS = /\x1b\[[0-9;?]{0,40}[A-Za-z]/g;

/** A progress bar redraws its line, and only the last drawing counts. */
function shown(text: string): string {
  const lines = text.replace(COLOURS, '').split('\n');
  return lines.map((line) => line.split('\r').findLast(Boolean) ?? '').join('\n');
}

let following = new AbortController();

async function follow(query: URLSearchParams): Promise<void> {
  following.abort();
  following = new AbortController();
  const { signal } = following;
  const pane = byId('log');
  let text = '';
  const add = (more: string): void => {
    if (signal.aborted) return;
    const atEnd = pane.scrollHeight - pane.scrollTop - pane.clientHeight < 20;
    text = (text + more).slice(-MAX_CHARACTERS);
    pane.textContent = shown(text);
    if (atEnd) pane.scrollTop = pane.scrollHeight;
  };
  add('');
  try {
    const { body } = await ask(`log?${query.toString()}`, { signal });
    await body?.pipeThrough(new TextDecoderStream()).pipeTo(new WritableStream({ write: add }), { signal });
    if (text === '') add('[the log is empty]');
  } catch (error) {
    add(`[${messageOf(error)}]`);
  }
}

export function showLog({ name, services, firstIndex }: JobView, chosenIndex = firstIndex): void {
  const service = html('select', {}, ...services.map((one) => html('option', {}, one)));
  const index = html('input', { type: 'number', min: 0, value: chosenIndex ?? 0 });
  const start = (): void => {
    const query = new URLSearchParams({ job: name, service: service.value });
    if (firstIndex !== undefined) query.set('index', index.value);
    void follow(query);
  };
  for (const control of [service, index]) control.addEventListener('change', start);
  byId('log-title').textContent = name;
  byId('log-choice').replaceChildren(
    ...(services.length > 1 ? [html('label', {}, 'service ', service)] : []),
    ...(firstIndex === undefined ? [] : [html('label', {}, 'index ', index)]),
  );
  start();
}
