import fc from 'fast-check';
import { expect, it } from 'vitest';
import { badNumbers, forAll, garbled } from '../../test/support/garble.js';
import { allocation } from '../api/hpcjob-status.js';
import { formatIndexes, fromBitmap, MAX_ARRAY_SIZE, parseIndexes, toBitmap } from './indexes.js';
import { parseMemory } from './memory.js';
import { parsePartitions, withArchitectures } from './partitions.js';
import { parseQos } from './qos.js';
import { formatMinutes, parseDuration, parseEpoch, parseSlurmDuration, parseTimeLimit } from './time.js';
import { parseTres } from './tres.js';

const times = garbled('1h30m', '1.5d', '2-03:04:05', '01:02.500', '90', '1797600000');

it.each([
  ['a duration', parseDuration, times, /^[\d.dhms]+$/],
  ["Slurm's duration", parseSlurmDuration, times, /^[\d.:-]+$/],
  ['a time', parseEpoch, times, /^\d+$/],
  ['memory', (text) => parseMemory(text, 'refused'), garbled('4Gi', '1.5GB', '500m'), /^[\d.]+[a-z]+$/i],
])('%s that is garbled is absent, or an amount', (_, parse, texts, shape) => {
  forAll(texts, (text) => {
    expect(badNumbers(parse(text))).toEqual([]);
    if (!shape.test(text)) expect(parse(text)).toBeUndefined();
  });
});

it('a garbled time limit is absent or whole minutes, and is no limit only if it says so', () => {
  forAll(times, (text) => {
    const minutes = parseTimeLimit(text);
    if (minutes === Infinity) expect(text).toMatch(/^(-1|[^1-9]*)$/);
    else if (minutes !== undefined) expect(parseTimeLimit(formatMinutes(minutes))).toBe(minutes);
  });
});

it('garbled TRES are absent, or an allocation that status can hold', () => {
  forAll(garbled('cpu=8,mem=4G,node=1,billing=2K,gres/gpu=2,gres/gpu:a100=2'), (text) => {
    const parsed = allocation.optional().parse(parseTres(text));
    expect(badNumbers(parsed)).toEqual([]);
    if (!text.includes('cpu=')) expect(parsed).toBeUndefined();
  });
});

it('garbled indexes are absent, or a bounded list that is written back the same', () => {
  forAll(garbled('0-99', '1,3,5-7', '0-100:10'), (text) => {
    const indexes = parseIndexes(text);
    if (/[^\d,:-]/.test(text)) expect(indexes).toBeUndefined();
    if (!indexes) return;
    expect(indexes.length).toBeLessThanOrEqual(MAX_ARRAY_SIZE);
    expect(parseIndexes(formatIndexes(indexes))).toEqual(indexes);
  });
});

it("a garbled bitmap names only the array's own indexes", () => {
  const all = parseIndexes('0-200:5');
  forAll(fc.subarray(all), garbled(toBitmap(all, all)), (chosen, text) => {
    expect(fromBitmap(all, toBitmap(all, chosen))).toEqual(chosen);
    expect(all).toEqual(expect.arrayContaining(fromBitmap(all, text)));
  });
});

it('a garbled partition has usable numbers, and changes no other', () => {
  const line =
    'PartitionName=gpu Default=YES DefaultTime=01:00:00 MaxNodes=4 MaxTime=1-00:00:00 Nodes=n[01-02] State=UP ' +
    'TotalCPUs=32 TotalNodes=2 DefMemPerCPU=100 TRESBillingWeights=CPU=1.0,Mem=0.25G,GRES/gpu=2.0,GRES/gpu:a100=4.5';
  const [whole] = parsePartitions(line);
  const rest = [garbled('gpu gpu:a100:2(S:0)'), garbled('NodeName=n01 Arch=x86_64')];
  forAll(garbled(line), ...rest, (text, gres, nodes) => {
    const partitions = withArchitectures(parsePartitions(text, gres), nodes);
    expect(badNumbers(partitions).filter((number) => number !== Infinity)).toEqual([]);
    expect(badNumbers(partitions.map(({ billingWeights }) => billingWeights))).toEqual([]);
    expect(parsePartitions(`${text}\n${line}`).at(-1)).toEqual(whole);
  });
});

it('a garbled QOS has usable numbers, and changes no other', () => {
  const line = 'high|2-00:00:00|cpu=64|gres/gpu=8|10|100';
  forAll(garbled(line), (text) => {
    const all = parseQos(`${text}\n${line}`);
    expect(badNumbers(all)).toEqual([]);
    expect(all.at(-1)).toMatchObject({ name: 'high', maxTimeMinutes: 2880, maxSubmittedJobs: 100 });
  });
});
