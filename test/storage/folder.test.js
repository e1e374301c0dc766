import { cpSync, lstatSync, mkdirSync, readdirSync, renameSync, rmSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { lockFolder } from '../../dist/src/storage/folder-lock.js';
import { describeSelf, judge } from '../../dist/src/storage/lock-owner.js';
import { failure, openPool } from '../support/pool.js';
import { scratchFolder } from '../support/scratch.js';
import { startScript } from '../support/script.js';

const LOGGED = { partitions: 1, durability: 'sync' };
const NO_SUCH_PROCESS = 2 ** 30;

describe.runIf(process.platform === 'linux')("a lock's owner", () => {
  const FROM_LAST_BOOT = { lockedAtMs: 0 };
  test.each([
    ['that is this process', 'alive', {}],
    ['whose process has ended', 'gone', { pid: NO_SUCH_PROCESS }],
    ['whose process id was reused', 'gone', { start: 7 }],
    ['whose thread has ended', 'thread gone', { thread: NO_SUCH_PROCESS }],
    ['that locked the folder of which this is a copy', 'gone', { folder: 7 }],
    ['that could not read the boot id', 'alive', { boot: 0 }],
    ['that could not read its start time', 'alive', { start: 0 }],
    ['that had no /proc', 'unseen', { boot: 0, start: 0, namespace: 0, pid: NO_SUCH_PROCESS }],
    ['in another container', 'unseen', { namespace: 7, pid: NO_SUCH_PROCESS }],
    ['in a container with a boot id of its own', 'unseen', { boot: 7, pid: NO_SUCH_PROCESS }],
    ['from before a reboot', 'gone', { boot: 7, ...FROM_LAST_BOOT }],
    ['on another machine', 'unseen', { boot: 7, host: 7, folder: 7, isLocalDisk: 0, ...FROM_LAST_BOOT }],
  ])('%s is %s', (_, verdict, { pid = process.pid, lockedAtMs = Date.now(), ...changes }) => {
    const folder = scratchFolder();
    const self = describeSelf(folder);
    expect(judge({ ...self, pid, facts: { ...self.facts, ...changes } }, self.facts, folder, lockedAtMs)).toBe(verdict);
  });

  test('is alive even if an emulator makes up its own /proc/PID/stat', async () => {
    const folder = scratchFolder();
    const script = `
      import fs from 'node:fs';
      import { syncBuiltinESMExports } from 'node:module';
      const { readFileSync } = fs;
      const isFaked = (path) => path === '/proc/self/stat' || path === '/proc/' + process.pid + '/stat';
      fs.readFileSync = (path, ...rest) => (isFaked(path) ? '1 (node)' + ' 7'.repeat(50) : readFileSync(path, ...rest));
      syncBuiltinESMExports();
      await BufferPool.open(folder, { partitions: 1 });
      console.log('open');
      setInterval(() => undefined, 1000);`;
    const { output } = startScript(script, folder);
    await expect.poll(() => output.stdout, { timeout: 60_000 }).toBe('open\n');
    expect(() => lockFolder(folder)).toThrow(failure('FOLDER_IN_USE', /is in use by process/));
  });
});

test('a lock of the first release is obeyed while its process lives, and the refusal says how to clear it', () => {
  const folder = scratchFolder();
  const lockOf = (pid) => join(folder, `pagepool-${pid}-${describeSelf(folder).stamp}-0badcafe.lock`);
  writeFileSync(lockOf(process.pid), '');
  expect(() => lockFolder(folder)).toThrow(failure('FOLDER_IN_USE', /ended, remove .*-0badcafe\.lock$/));
  renameSync(lockOf(process.pid), lockOf(NO_SUCH_PROCESS));
  const lock = lockFolder(folder);
  lock.removeStale();
  expect(readdirSync(folder).map((name) => join(folder, name))).toEqual([lock.path]);
});

test('a linked log folder stays a link, keeps the files of others, and serves one database at a time', async () => {
  const [folder, logs, other, copy] = Array.from({ length: 4 }, scratchFolder);
  writeFileSync(join(logs, 'app.log'), 'mine');
  for (const each of [folder, other]) symlinkSync(logs, join(each, 'log'));
  const pool = await openPool(LOGGED, folder);
  pool.tree('t').put('key', 'value');
  const [segment] = readdirSync(logs).filter((name) => /^0.*\.log$/.test(name));
  cpSync(folder, copy, { recursive: true });
  await expect(openPool(LOGGED, copy)).rejects.toThrow(failure('FOLDER_IN_USE'));
  cpSync(join(logs, segment), join(copy, segment));
  await pool.close();
  expect([lstatSync(join(folder, 'log')).isSymbolicLink(), readdirSync(logs)]).toEqual([true, ['app.log']]);

  cpSync(join(copy, segment), join(logs, segment));
  await expect(openPool(LOGGED, other)).rejects.toThrow(failure('FOREIGN_DATA', /another database/));
  expect([readdirSync(other), readdirSync(logs)]).toEqual([['log'], [segment, 'app.log']]);
});

test('a pool stays with its folder when a link is changed, and stops when the folder is replaced', async () => {
  const root = scratchFolder();
  const [first, second, link] = ['first', 'second', 'link'].map((name) => join(root, name));
  for (const folder of [first, second]) mkdirSync(folder);
  symlinkSync(first, link);
  const pool = await openPool(LOGGED, link);
  rmSync(link);
  symlinkSync(second, link);
  const tree = pool.tree('t');
  tree.put('kept', '');

  renameSync(first, join(root, 'moved'));
  renameSync(second, first);
  expect(() => tree.put('refused', '')).toThrow(failure('WRITE_FAILED', /was moved, replaced or unlocked/));
  await expect(pool.close()).rejects.toThrow(failure('WRITE_FAILED'));
  expect(readdirSync(first)).toEqual([]);
});
