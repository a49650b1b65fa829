import { gunzipSync } from 'node:zlib';

const unpacked = new WeakMap();

/** Read as docs/quotas.md tells, with none of the product's code. */
function runsIn(archive) {
  if (!unpacked.has(archive)) {
    const fields = JSON.parse(gunzipSync(Buffer.from(archive.runs, 'base64')));
    const fieldsAt = (row) => Object.entries(fields).map(([name, values]) => [name, values[row]]);
    const entryAt = (_, row) => Object.fromEntries(fieldsAt(row).filter(([, value]) => value !== null));
    unpacked.set(archive, (fields.uid ?? []).map(entryAt));
  }
  return unpacked.get(archive);
}

/** Every entry of these ComputeUsage objects, repeats included. */
export const entriesIn = (objects) =>
  objects.flatMap(({ spec: { archive, entries = [] } }) => [...(archive ? runsIn(archive) : []), ...entries]);

/** For the judge, which reads only plain entries. */
export const unarchived = (objects) =>
  objects.map((object) => ({ spec: { ...object.spec, entries: entriesIn([object]) } }));
