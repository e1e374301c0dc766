import { expect, test } from 'vitest';
import { Rig } from '../crash/rig/rig.js';
import { load } from '../crash/rig/tpcc.js';
import { scratchFolder } from '../support/scratch.js';

const LOADED_PAYMENTS = 30_000;

test('TPC-C keeps its acknowledged transactions and its consistency conditions through SIGKILL', async () => {
  const rig = new Rig(scratchFolder(), { workload: 'tpcc' });
  await load(rig.folder);
  await rig.kill('load', { options: { durability: 'async' } });
  await rig.kill('load');
  // On a slow machine, those kills come before the first commit.
  if (!(rig.promised.payments > LOADED_PAYMENTS)) await rig.kill('load', { killAfterMs: 15_000 });
  expect(rig.promised.payments).toBeGreaterThan(LOADED_PAYMENTS);
});
