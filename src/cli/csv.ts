import { plainLine } from './output.js';

/** A spreadsheet runs a cell that starts as a formula does, and turns a name such as 1e5 or 03-04 into a number or a date. */
export function cell(text: string): string {
  const safe = /^\s*[=+\-@＝＋－＠]|^\d[\d.eE-]*$/.test(text) ? `'${text}` : text;
  return `"${plainLine(safe).replaceAll('"', '""')}"`;
}

export const csvOf = (rows: string[][]): string => rows.map((cells) => `${cells.join(',')}\r\n`).join('');
