import { expect, test } from 'vitest';
import { checkDiskDelayMs, parseDiskDelayMs } from '../../dist/src/internal.js';
import { Counters, Total } from '../../dist/src/metrics/counters.js';
import { failure, openPool } from '../support/pool.js';
import { scratchFolder } from '../support/scratch.js';

test('every read, write and sync lasts at least the delay', async () => {
  const diskDelayMs = 5;
  const pool = await openPool({ size: 8, durability: 'sync', diskDelayMs });
  const table = pool.table('t');
  pool.allocate(table, 16);
  for (let page = 0; page < 16; page++) pool.write(table, page, (view) => view.setInt32(0, page));
  pool.flush();
  const { read, backgroundWrite, logSync } = pool.stats().latency;
  // A log flush is a write and a sync.
  for (const [{ count, sumSeconds }, calls] of [
    [read, 1],
    [backgroundWrite, 1],
    [logSync, 2],
  ]) {
    expect(count).toBeGreaterThan(0);
    expect(1000 * sumSeconds).toBeGreaterThanOrEqual(count * calls * diskDelayMs);
  }
});

test.each([-1, 1001, Number.NaN, '2ms'])('a delay of %s is refused', async (diskDelayMs) => {
  await expect(openPool({ diskDelayMs })).rejects.toThrow(failure('BAD_OPTION', /diskDelayMs/));
});

test('a delay given as text needs its unit, unless it is zero', () => {
  expect(['500us', '2ms', '0'].map((text) => parseDiskDelayMs(text, '--disk-delay'))).toEqual([0.5, 2, 0]);
  expect(() => parseDiskDelayMs('2', '--disk-delay')).toThrow(failure('BAD_OPTION', /has no unit/));
  expect(() => checkDiskDelayMs(2000, '--disk-delay')).toThrow(failure('BAD_OPTION', /give 0 to 1000 ms/));
});

test('on a slow disk, one partition has several writes in flight, and loses none', async () => {
  const [folder, pages] = [scratchFolder(), 1201];
  const loading = await openPool({}, folder);
  loading.allocate(loading.table('t'), pages);
  await loading.close();
  const options = { size: 400, partitions: 1, policy: 'baseline', durability: 'async', ioThreads: 4 };
  const pool = await openPool({ ...options, diskDelayMs: 1 }, folder);
  const written = Array.from({ length: 1000 }, (_, at) => (at * 389) % pages);
  // Each thread counts in a row of its own.
  const rows = Array.from(
    { length: pool.core.thread.registry.slots },
    (_, slot) => new Counters(pool.core.regions.counters, slot, pool.config.maxTables, 1).row,
  );
  let round = 0;
  const countWritersAfterRound = () => {
    round++;
    for (const page of written) pool.write(pool.table('t'), page, (view) => view.setInt32(0, page + round));
    return rows.filter((row) => row[Total.BackgroundPagesWritten] > 0).length;
  };
  // The I/O threads start when they are first needed, which can take longer than a round.
  await expect.poll(countWritersAfterRound, { timeout: 60_000 }).toBeGreaterThan(1);
  await pool.close();
  const again = await openPool({}, folder);
  expect(written.map((page) => again.read(again.table('t'), page, (view) => view.getInt32(0) - round))).toEqual(
    written,
  );
});
