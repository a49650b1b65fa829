import { processFields } from '../api/process.js';
import { Refusal, Waiting } from '../api/reasons.js';

const PROCESS_FIELD = new RegExp(`\\bspec(?=\\.(${Object.keys(processFields).join('|')})\\b)`, 'g');

/** Messages are written for the top-level process. This has those of `work` name a service's fields instead. */
export function within<T>(field: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    if (error instanceof Refusal || error instanceof Waiting)
      error.message = error.message.replace(PROCESS_FIELD, field);
    throw error;
  }
}
