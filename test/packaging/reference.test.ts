import { readFileSync } from 'node:fs';
import { expect, it } from 'vitest';
import { referenceFile, renderReference } from '../../scripts/reference.js';

const page = readFileSync(referenceFile, 'utf8');

it('the field reference is what the schemas say (run `npm run manifests`)', async () => {
  expect(page).toBe(await renderReference());
});

it('each of its links leads to one heading', () => {
  const anchors = [...page.matchAll(/^#+ (.*)/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[`.[\]]/g, '')
      .replaceAll(' ', '-'),
  );
  const links = [...page.matchAll(/\]\(#(.*?)\)/g)].map(([, anchor]) => anchor);
  expect(links.length).toBeGreaterThan(50);
  expect(links.filter((link) => anchors.filter((anchor) => anchor === link).length !== 1)).toEqual([]);
});
