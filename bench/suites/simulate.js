// `pagepool simulate` with LRU as a whole process, beside libCacheSim's `cachesim`:
// npm run bench -- simulate --libcachesim PATH [--forms txt,csv,oracleGeneral] [--requests N] [--rounds N]
// [--spacing N]
import { rmSync } from 'node:fs';
import { resolve } from 'node:path';
import { interleave, option, ratios, report } from '../measure.js';
import { scratchFolder } from '../scratch.js';
import { PAGEPOOL, timeProcess, writeTrace, zipfPages } from '../trace-files.js';

const options = {
  libcachesim: option('libcachesim'),
  forms: option('forms', 'txt,csv,oracleGeneral'),
  requests: option('requests', '10000000'),
  // Ids that lie this far apart, as in a block trace, are too sparse for the reader's array and must be hashed.
  spacing: option('spacing', '1'),
  rounds: option('rounds', '3'),
};

const FRAMES = '100000';
// Unless it is told that ids are numbers, libCacheSim interns them as strings, which is slower.
const PEER_OPTIONS = {
  txt: ['-t', 'obj-id-is-num=true'],
  csv: ['-t', 'time-col=1,obj-id-col=4,obj-id-is-num=true,has-header=true,delimiter=,'],
};

const folder = scratchFolder();
const pages = Uint32Array.from(zipfPages(Number(options.requests)), (page) => page * Number(options.spacing));
const rateOf = (seconds) => pages.length / seconds / 1e6;
if (!options.libcachesim) console.log('give --libcachesim PATH, the cachesim program, to compare');

for (const form of options.forms.split(',')) {
  const path = writeTrace(folder, form, pages);
  const missRatios = [];
  const contenders = {
    async pagepool() {
      const args = [PAGEPOOL, 'simulate', path, '--policies', 'lru', '--sizes', FRAMES, '--json'];
      const { seconds, stdout } = await timeProcess(process.execPath, args);
      missRatios.push(JSON.parse(stdout).results[0].missRatio);
      return rateOf(seconds);
    },
  };
  if (options.libcachesim) {
    contenders.libCacheSim = async () => {
      const args = [path, form, 'lru', FRAMES, '--ignore-obj-size', '1', ...(PEER_OPTIONS[form] ?? [])];
      const { seconds, stdout } = await timeProcess(resolve(options.libcachesim), args, { cwd: folder });
      missRatios.push(Number(/miss ratio ([\d.]+)/.exec(stdout)?.[1]));
      return rateOf(seconds);
    };
  }
  const rates = await interleave(contenders, Number(options.rounds));
  rmSync(path);
  // libCacheSim prints four decimals.
  if (!missRatios.every((ratio) => Math.abs(ratio - missRatios[0]) < 1e-4)) {
    throw new Error(`the miss ratios differ, so the work is not the same: ${missRatios.join(', ')}`);
  }
  for (const [name, samples] of Object.entries(rates)) report(`${form}: ${name}`, samples, { unit: ' M requests/s' });
  if (rates.libCacheSim) {
    report(`${form}: pagepool / libCacheSim`, ratios(rates.pagepool, rates.libCacheSim), { unit: 'x' });
  }
}
