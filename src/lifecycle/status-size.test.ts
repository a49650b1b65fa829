import { expect, it } from 'vitest';
import { aJob } from '../../test/support/builders.js';
import { refuseOversize, withoutLastApplied } from './status-size.js';

const applied = (script, copy) =>
  aJob({ script }, undefined, {
    annotations: { 'kubectl.kubernetes.io/last-applied-configuration': copy, other: 'kept' },
  });

it("forgets kubectl's copy of a manifest, unless that is what leaves no room for a status", () => {
  expect(withoutLastApplied(applied('true', '{}')).metadata.annotations).toEqual({ other: 'kept' });
  const large = 'x'.repeat(1_400_000);
  expect(refuseOversize(withoutLastApplied(applied(large, '{}')))).toBeUndefined();
  expect(refuseOversize(withoutLastApplied(applied(large, 'x'.repeat(200_000))))?.reason).toBe('InvalidSpec');
});
