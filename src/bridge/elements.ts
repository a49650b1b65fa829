import { quote } from '../render/shell.js';
import { type Collected, readExit, readFailure } from './collector.js';
import { readHolder } from './directories.js';
import { textsOf } from './frames.js';
import type { Runner } from './pool.js';
import { MAX_RESULTS_BYTES } from './results.js';

/** Of a failure, only the reason is read. */
export type ElementRecord = Pick<Collected, 'entered' | 'exit' | 'late' | 'failure'> & { ran: boolean };

export interface Elements {
  holder?: string;
  records: Map<number, ElementRecord>;
  /** What each element wrote to $HPCJOB_RESULTS, read until that is more than a job may have. */
  results: Map<string, string>;
}

/** Reads what the elements of a finished array left. */
export class ElementReader {
  constructor(private readonly runner: Runner) {}

  async read(directory: string, indexes: number[]): Promise<Elements> {
    const found: Elements = { records: new Map(), results: new Map() };
    await this.runner.run('bulk', {
      script: `read_elements ${quote(directory)} ${MAX_RESULTS_BYTES + 1} ${indexes.join(' ')}`,
      deadlineMs: 600_000,
      onFrame(frame) {
        const [name, key = '', first = '', entered, exit = '', late, failure = ''] = textsOf(frame);
        if (name === 'holder') found.holder = readHolder(key);
        else if (name === 'results' && /^\d{1,7}$/.test(key))
          found.results.set(key, found.results.get(key) ?? first);
        else if (name === 'element') {
          const reason = readFailure(failure)?.reason;
          found.records.set(Number(key), {
            ran: first === 'yes',
            entered: entered === 'yes',
            exit: readExit(exit),
            late: late || undefined,
            failure: reason && { reason, message: '' },
          });
        }
      },
    });
    return found;
  }
}
