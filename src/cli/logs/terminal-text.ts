import { StringDecoder } from 'node:string_decoder';
import { plain } from '../output.js';

/* eslint-disable no-control-regex -- These are about control characters. */
/** Colours, and what a progress bar needs to redraw its own line. */
const HARMLESS = /(\x1b\[[0-9;]{0,40}[mK]|\r)/;
const UNFINISHED = /\x1b(\[[0-9;]{0,40})?$/;
/* eslint-enable no-control-regex */

/** A log for a terminal, which would obey a job that set its title, wrote to its clipboard or hid earlier lines. */
export class TerminalText {
  private readonly decoder = new StringDecoder();
  private rest = '';
  private styled = false;

  push(bytes: Buffer): string {
    const text = this.rest + this.decoder.write(bytes);
    const cut = UNFINISHED.exec(text)?.index ?? text.length;
    this.rest = text.slice(cut);
    const parts = text.slice(0, cut).split(HARMLESS);
    this.styled ||= parts.some((part, at) => at % 2 === 1 && part.endsWith('m'));
    return parts.map((part, at) => (at % 2 === 1 ? part : plain(part))).join('');
  }

  /** Leaves no colour behind. */
  end(): string {
    return plain(this.rest + this.decoder.end()) + (this.styled ? '\x1b[0m' : '');
  }
}
