import { readFileSync } from 'node:fs';
import { parseAllDocuments } from 'yaml';

/** An example's objects, with the sandbox's image in place of the public one, which it can't reach. */
export function example(file, image) {
  return parseAllDocuments(readFileSync(`examples/${file}`, 'utf8')).map((document) => {
    const object = document.toJS();
    for (const process of [object.spec, ...(object.spec?.services ?? [])])
      if (process?.image) process.image = image;
    return object;
  });
}
