import { Limiter } from '../async/limiter.js';
import { type Elements, MAX_RESULTS_BYTES } from '../render/evidence.js';
import { quote } from '../render/shell.js';
import { readExit, readFailure } from './collector.js';
import { newerFormat, readHolder } from './directories.js';
import { textsOf } from './frames.js';
import { Mask } from './mask.js';
import type { Runner } from './pool.js';
import { readResults } from './results.js';

/** Results are stored without their white space, and not at all for an element that is retried. */
const READ_BYTES = 8 * MAX_RESULTS_BYTES;

export interface ElementsRequest {
  directory: string;
  indexes: number[];
  /** Then no results are shown unless the directory still says what to mask. */
  hasSecrets?: boolean;
}

/** Reads what the elements of a finished array left. */
export class ElementReader {
  private readonly limiter = new Limiter({ concurrency: 2, spare: 1 });

  constructor(private readonly runner: Runner) {}

  read(lane: string, request: ElementsRequest): Promise<Elements> {
    return this.limiter.run(lane, () => this.send(request));
  }

  private async send({ directory, indexes, hasSecrets }: ElementsRequest): Promise<Elements> {
    const found: Elements = { present: false, files: new Map() };
    let mask: Mask | undefined;
    let refusal: Error | undefined;
    await this.runner.run('bulk', {
      script: `read_elements ${quote(directory)} ${MAX_RESULTS_BYTES + 1} ${READ_BYTES} ${indexes.join(' ')}`,
      deadlineMs: 600_000,
      onFrame(frame) {
        const [name, ...values] = textsOf(frame);
        if (name === 'newer') refusal = newerFormat(values.slice(1));
        else if (name === 'array') {
          const [present, holder = '', masks = ''] = values;
          Object.assign(found, { present: present === 'yes', holder: readHolder(holder) });
          if (masks || !hasSecrets) mask = Mask.read(Buffer.from(masks, 'base64'));
        } else {
          const [index, ran, entered, exit = '', late, failure = '', unread] = values;
          const reason = readFailure(failure)?.reason;
          found.files.set(Number(index), {
            ran: ran === 'yes',
            entered: entered === 'yes',
            exit: readExit(exit),
            late: late || undefined,
            failure: reason && { reason, message: '' },
            unread: unread === 'yes',
            results: mask && frame[8] && readResults(frame[8], mask),
          });
        }
      },
    });
    if (refusal) throw refusal;
    return found;
  }
}
