/**
 * Which pages the miniatures see, after miniature simulation (Waldspurger and others, 2017). A page hashes to a slot,
 * and a slot has a level: a sample of one page in 2^n is the pages of level n or more.
 *
 * The level could be a hash too, but chance would then put a few percent too many or too few of the hot pages in a small
 * sample, and that is a large error where the hot set nearly fits. So slots are ranked, table by table, in the order of
 * their first use, and each run of 2^n ranks has exactly one of level n or more.
 */
import { hashPage } from '../policies/structures/hash.js';
import { MAX_TABLES } from '../storage/catalog.js';
import { wordsFor } from '../util/words.js';

const SLOT_BITS = 18;
const SLOT_MASK = 2 ** SLOT_BITS - 1;
const MAX_LEVEL = 16;
/** Tables whose ids differ by a multiple of this share a count of ranks. */
const RANK_COUNTS = 256;
export const SAMPLING_WORDS = RANK_COUNTS + wordsFor(2 ** SLOT_BITS);

/** A knock-out: a hash decides each round, so that no regular pattern in the load can fall in step with it. */
function levelOfRank(table: number, rank: number): number {
  let level = 0;
  for (; level < MAX_LEVEL; level++) {
    const match = (table * MAX_LEVEL + level) * 2 ** 32 + (rank >>> (level + 1));
    if ((((rank >>> level) ^ hashPage(match)) & 1) === 1) break;
  }
  return level;
}

/** Returns a function that gives a page's level. Threads race over a new slot, and either answer will do. */
export function createLevels(words: Int32Array): (table: number, page: number) => number {
  // A level plus one, or zero for a slot that has not been used.
  const slots = new Uint8Array(words.buffer, words.byteOffset + 4 * RANK_COUNTS, 2 ** SLOT_BITS);
  return (table, page) => {
    // Neighbours keep neighbouring slots, so they share cache lines and never collide.
    const stretch = (page >>> SLOT_BITS) * MAX_TABLES + table;
    const slot = (page + (Math.imul(stretch, 0x9e3779b1) >>> (32 - SLOT_BITS))) & SLOT_MASK;
    if (slots[slot] === 0) slots[slot] = 1 + levelOfRank(table, words[table % RANK_COUNTS]++);
    return slots[slot] - 1;
  };
}
