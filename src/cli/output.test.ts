import { expect, it, vi } from 'vitest';
import { parse } from 'yaml';
import { TerminalText } from './logs/terminal-text.js';
import { printObject } from './output.js';

it.each(['json', 'yaml'])(
  'prints %s that holds no control character, and reads back the same',
  async (format) => {
    const value = { message: 'a\x1b[2J\x9b\u202e\nb', answer: 'no', time: '1:30' };
    const write = vi.spyOn(process.stdout, 'write').mockReturnValue(true);
    await printObject(value, format);
    const [[text]] = write.mock.calls;
    write.mockRestore();
    expect(text).toMatch(/^[\n -~]*$/);
    expect(parse(text, { version: '1.1' })).toEqual(value);
  },
);

it('lets colours through to a terminal and nothing else, a byte at a time', () => {
  const terminal = new TerminalText();
  const bytes = [...Buffer.from('\x1b[31mé\r\x1b[K\x1b]52;c;eA==\x07\x1b[2A\x1b')];
  const shown = bytes.map((byte) => terminal.push(Buffer.from([byte]))).join('') + terminal.end();
  expect(shown).toBe('\x1b[31mé\r\x1b[K\\u001b]52;c;eA==\\u0007\\u001b[2A\\u001b\x1b[0m');
});
