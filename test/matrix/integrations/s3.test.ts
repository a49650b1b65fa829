// versitygw checks signatures. Here it also has TLS from a private authority, and a bucket with Object Lock.
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { CreateBucketCommand, GetObjectCommand, PutObjectCommand, S3Client } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, expect, it } from 'vitest';
import { applyCluster } from '../../e2e/support/clusters.js';
import { runJob } from '../../e2e/support/jobs.js';
import { apply, condition, newNamespace, restartOperator } from '../../e2e/support/kube.js';
import { answersOk } from '../../sandbox/host/answers-ok.js';
import { choosePorts } from '../../sandbox/host/ports.js';
import { pki } from '../../sandbox/kubernetes/control-plane.js';
import { paths } from '../../sandbox/paths.js';
import { buildSeparate } from '../../sandbox/tools/go-build.js';
import { startProgram } from '../support/programs.js';

const credentials = { accessKeyId: 'researcher', secretAccessKey: 'the/right+key' };
const NAME = "a b+c=é'(1)*.txt";

const ns = await newNamespace('signed');
const address = `127.0.0.1:${(await choosePorts(['s3'])).s3}`;
const endpoint = `https://${address}`;
const ca = readFileSync(pki('root.crt'));
const client = new S3Client({
  endpoint,
  credentials,
  region: 'us-east-1',
  forcePathStyle: true,
  requestHandler: { httpsAgent: new Agent({ ca }) },
});

let cluster;
beforeAll(async () => {
  const [data, chain] = [mkdtempSync(join(paths.dir, 's3-')), join(paths.dir, 's3.crt')];
  writeFileSync(chain, Buffer.concat(['apiserver.crt', 'ca.crt'].map((name) => readFileSync(pki(name)))));
  const flags = [
    `--port=${address}`,
    `--access=${credentials.accessKeyId}`,
    `--secret=${credentials.secretAccessKey}`,
  ];
  const tls = [`--cert=${chain}`, `--key=${pki('apiserver.key')}`, '--health=/health'];
  const store = ['posix', `--versioning-dir=${mkdtempSync(`${data}-versions`)}`, data];
  await startProgram('versitygw', [await buildSeparate('versitygw'), ...flags, ...tls, ...store], () =>
    answersOk(`${endpoint}/health`, { ca }),
  );
  await client.send(new CreateBucketCommand({ Bucket: 'locked', ObjectLockEnabledForBucket: true }));
  await client.send(new PutObjectCommand({ Bucket: 'locked', Key: `in/${NAME}`, Body: 'input' }));

  for (const [name, key] of Object.entries({ right: credentials.secretAccessKey, wrong: 'another-key' })) {
    const stringData = { AWS_ACCESS_KEY_ID: credentials.accessKeyId, AWS_SECRET_ACCESS_KEY: key };
    await apply({ apiVersion: 'v1', kind: 'Secret', metadata: { name, namespace: ns }, stringData });
  }
  cluster = (await applyCluster({ policy: { allowedS3Endpoints: [endpoint] } })).name;
  // As the chart's caBundle does.
  await restartOperator({ env: { NODE_EXTRA_CA_CERTS: pki('root.crt') } });
});
afterAll(() => restartOperator());

const folder = (prefix, name) => ({ bucket: 'locked', prefix, secretRef: { name } });
const storing = (secret) => ({ bundles: [{ name: 'all', paths: ['data'], s3: folder('out', secret) }] });

it('stages in and stores, also an awkward name and a file of several parts', async () => {
  const stageIn = [{ s3: folder('in', 'right'), to: 'data' }];
  const status = await runJob(ns, {
    cluster,
    stageIn,
    script: 'head -c 12M /dev/zero >data/large',
    artifacts: storing('right'),
  });
  expect(condition({ status }, 'ArtifactsCollected')).toMatchObject({ status: 'True' });
  const prefix = status.artifacts.bundles[0].location.replace('s3://locked/', '');
  const get = (name) => client.send(new GetObjectCommand({ Bucket: 'locked', Key: `${prefix}data/${name}` }));
  expect(await (await get(NAME)).Body.transformToString()).toBe('input');
  expect((await (await get('large')).Body.transformToByteArray()).length).toBe(12 * 2 ** 20);
});

it('says so when the key is wrong', async () => {
  const status = await runJob(ns, {
    cluster,
    script: 'mkdir data; touch data/a',
    artifacts: storing('wrong'),
  });
  expect(condition({ status }, 'ArtifactsCollected')).toMatchObject({
    status: 'False',
    message: expect.stringMatching(/signature/i),
  });
});
