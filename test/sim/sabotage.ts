/** Faults, most of which earlier releases had, as patches to the built operator, each with the objection that it must draw. */
export const SABOTAGE = {
  'a retried element takes the retry for the whole array': {
    patches: [['render/bundle.js', /\.\.\.\(whole && \{/, '...(false && {']],
    expected: /should have the results .* and has \{"of"/,
  },
  "one element's broken results cost the others theirs": {
    patches: [
      [
        'lifecycle/results.js',
        /if \(isRetried\(job, outcome\)\)/,
        "if (results && 'problem' in results) return {}; $&",
      ],
    ],
    expected: /should have the results .* and has undefined/,
  },
  'a time to live removes files that were never stored': {
    patches: [['lifecycle/output-problems.js', /function notCollected\(.*\) \{/, '$& return [];']],
    expected: /removed the only copy|weren't stored/,
  },
  'a retry follows an edit of workDir': {
    patches: [['lifecycle/placement.js', /const earlier = workDirOf\(/, 'const earlier = void (']],
    expected: /share no checkpoint/,
  },
  "a run is charged at today's rates": {
    patches: [['quota/rates.js', /function pricingAt\(.*\) \{/, '$& return pricing;']],
    expected: /and the ledger has \d+ minutes/,
  },
  "an element's cause is forgotten": {
    patches: [['lifecycle/elements.js', /\[\.\.\.earlier, \.\.\.failed\]/, '[...failed]']],
    expected: /its cause is/,
  },
  'a namespace that joins a quota changes its closed periods': {
    patches: [['quota/scope.js', /since === undefined \|\|/, 'true ||']],
    expected: /the period from/,
  },
  "a new pack pays for the old one's use": {
    patches: [['quota/terms.js', /function withGiven\(.*\) \{/, '$& return terms;']],
    expected: /its packs have given/,
  },
  'Reserve forgets its bookings': {
    patches: [['quota/reservation.js', /function outstanding\(.*\) \{/, '$& return 0n;']],
    expected: /it reserves, and is overdrawn/,
  },
  'a job in doubt waits for an answer that the site refuses': {
    patches: [['bridge/accounting.js', /if \(!tooWide \|\|/, 'if (true ||']],
    expected: /never ended|it has been|is not in the ledger/,
  },
  'a name from before the guard is believed': {
    patches: [['api/owner.js', /named && isGuarded\(guard, object\)/, 'named']],
    expected: /its owner is undefined/,
  },
  "admission overlooks an owner's budget": {
    patches: [['quota/standing.js', /function ownerBudgetOf\(.*\) \{/, '$& return undefined;']],
    expected: /it reserves, and \w+ has used|ran, though/,
  },
  'a key is never recorded': {
    patches: [['lifecycle/once.js', /function takeKey\(.*\) \{/, '$& return undefined;']],
    expected: /its key was used/,
  },
  'a personal login never sleeps': {
    patches: [['controllers/logins.js', /idleTimeoutMs: login\.onDemand/, 'idleTimeoutMs: false']],
    expected: /uses a personal login/,
  },
};
