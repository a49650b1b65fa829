import { basename, dirname } from 'node:path/posix';
import { linesOf } from '../../../src/kube/lines.js';
import { waitFor } from '../../sandbox/index.js';
import { client, mergePatch, read } from './kube.js';

/** One object of the API, with ways to wait for it. */
export class Watched {
  constructor(readonly path) {}

  get() {
    return read(this.path);
  }

  patch(body) {
    return mergePatch(this.path, body);
  }

  delete() {
    return client.request({ method: 'DELETE', path: this.path });
  }

  /** The object as it is, and then each later version, for a few seconds. */
  async *versions() {
    const query = `watch=true&timeoutSeconds=5&fieldSelector=metadata.name=${basename(this.path)}`;
    const request = { method: 'GET', path: `${dirname(this.path)}?${query}` };
    const response = await client.open(request, AbortSignal.timeout(60_000));
    for await (const line of linesOf(response.setEncoding('utf8'))) {
      const { type, object } = JSON.parse(line);
      if (type === 'ADDED' || type === 'MODIFIED') yield object;
    }
  }

  /** Gives the first version whose status `holds` accepts. A time-out shows the status that it last had. */
  async until(holds, timeoutMs = 90_000) {
    let object;
    const probe = async () => {
      for await (object of this.versions()) if (holds(object.status ?? {}, object)) return object;
    };
    return waitFor(`${this.path}: ${holds}`, probe, { timeoutMs }).catch((error) => {
      throw new Error(`${error.message}\nlast status: ${JSON.stringify(object?.status, null, 2)}`);
    });
  }

  gone() {
    return waitFor(`${this.path} to go`, async () => !(await this.get()), {
      timeoutMs: 90_000,
      intervalMs: 150,
    });
  }
}
