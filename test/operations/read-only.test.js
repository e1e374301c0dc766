import { existsSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { Key } from '../../dist/src/index.js';
import { readControl, writeControl } from '../../dist/src/storage/control.js';
import { fixturePath } from '../crash/fixtures.js';
import { copyOf, snapshot } from '../crash/folders.js';
import { outcomeOf } from '../support/outcome.js';
import { failure, openPool } from '../support/pool.js';
import { scratchFolder } from '../support/scratch.js';

const READING = { readOnly: true, partitions: 1, durability: 'sync', restoreCache: true };
const stateOf = (folder) => [snapshot(folder), statSync(folder, { bigint: true }).mtimeNs];

test('read-only pools share a folder, refuse every change, and leave no trace', async () => {
  const folder = copyOf(fixturePath(1, 'closed'));
  const before = stateOf(folder);
  const [pool, second] = [await openPool(READING, folder), await openPool(READING, folder)];
  const [table, tree, key] = [pool.table('plain'), pool.tree('rows'), new Key().set('row number 01')];
  const calls = [
    ...['table', 'tree', 'drop', 'truncate'].map((name) => () => pool[name]('new')),
    ...['put', 'insert', 'update', 'delete'].map((name) => () => tree[name](key, 'x')),
    ...['find', 'seek', 'seekBack'].map((name) => () => tree.cursor[name](key, true)),
    ...['insert', 'put'].map((name) => () => tree.cursor[name](key, 4)),
    ...['edit', 'remove'].map((name) => () => tree.cursor.find(key) && tree.cursor[name]()),
    () => tree.bulkLoad([]),
    () => pool.allocate(table),
    () => pool.pinExclusive(table, 0),
    () => pool.write(table, 0, () => 0),
    () => tree.cursor.release() ?? pool.transaction(() => tree.put(key, 'x')),
  ];
  expect(calls.map(outcomeOf)).toEqual(calls.map(() => 'READ_ONLY'));
  expect(pool.transaction(() => tree.get(key))).toEqual(second.tree('rows').get(key));
  expect([String(tree.get(key)).trim(), pool.flush(), pool.verify()]).toEqual(['inserted 1', undefined, []]);
  await Promise.all([pool.close(), second.close()]);
  expect(stateOf(folder)).toEqual(before);
});

test('a reader is refused while a writer has the folder, and stops before it reads what a later one wrote', async () => {
  const folder = copyOf(fixturePath(1, 'closed'));
  const reader = await openPool(READING, folder);
  const read = (page) => reader.read(reader.table('plain'), page, (view) => view.getInt32(0));
  expect(read(0)).toBe(1);
  const writer = await openPool({ partitions: 1 }, folder);
  await expect(openPool(READING, folder)).rejects.toThrow(failure('FOLDER_IN_USE', /in use by process/));
  for (const page of [0, 1]) writer.write(writer.table('plain'), page, (view) => view.setInt32(0, 99));
  await writer.close();
  expect(read(0)).toBe(1);
  expect(() => read(1)).toThrow(failure('FOLDER_IN_USE', /opened for writing/));
  expect(() => read(0)).toThrow(failure('FOLDER_IN_USE'));
});

test('verify does not take the arrival of a writer for damage', async () => {
  const folder = scratchFolder();
  const first = await openPool({ partitions: 1 }, folder);
  first.allocate(first.table('plain'), 3);
  await first.close();
  const reader = await openPool(READING, folder);
  await (await openPool({ partitions: 1 }, folder)).close();
  expect(() => reader.verify()).toThrow(failure('FOLDER_IN_USE', /opened for writing/));
});

test('a folder that is unclean, unlogged or missing is refused, and left as it was', async () => {
  const [unclean, unlogged] = [copyOf(fixturePath(1, 'unclean')), copyOf(fixturePath(1, 'closed'))];
  writeControl(unlogged, { ...readControl(unlogged), state: 'unlogged' });
  for (const [folder, message] of [
    [unclean, /open it for writing once/],
    [unlogged, /durability "none"/],
  ]) {
    const before = stateOf(folder);
    await expect(openPool(READING, folder)).rejects.toThrow(failure('UNCLEAN_SHUTDOWN', message));
    expect(stateOf(folder)).toEqual(before);
  }
  const missing = join(scratchFolder(), 'missing');
  await expect(openPool(READING, missing)).rejects.toThrow(failure('BAD_INPUT', /no pagepool database/));
  await expect(openPool({ ...READING, create: true }, unclean)).rejects.toThrow(failure('BAD_OPTION'));
  expect(existsSync(missing)).toBe(false);
});
