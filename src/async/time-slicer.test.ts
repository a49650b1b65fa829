import { expect, it } from 'vitest';
import { TimeSlicer } from './time-slicer.js';

it("lets I/O in after each slice, and another lane ahead of a long one's rest", () => {
  const [ran, resumes] = [[], []];
  const slicer = new TimeSlicer({ monotonic: () => 6 * ran.length, soon: (resume) => resumes.push(resume) });
  for (const name of ['a1', 'a2', 'a3', 'a4', 'a5', 'b1']) void slicer.run(name[0], () => ran.push(name));
  expect(ran).toEqual(['a1', 'a2']);
  resumes.shift()();
  expect(ran).toEqual(['a1', 'a2', 'a3', 'b1']);
});
