import { FrameMemory } from '../frames/memory.js';
import type { BatchLoader } from '../pool/batch-loader.js';
import type { Pager } from '../pool/pager.js';
import { type ReadAhead, ScanState } from '../pool/read-ahead.js';
import type { Catalog } from '../storage/catalog.js';
import { isUnreadablePageError } from '../util/errors.js';
import { Access } from '../util/types.js';
import { FixedPage } from './descent.js';
import { Key, LOWEST_KEY, MAX_KEY_BYTES } from './key.js';
import { NO_LEVEL, Node, Slot, suffixWords } from './node.js';

const MAX_LEVEL = 32;

interface VerifyParts {
  readonly pager: Pager;
  readonly memory: FrameMemory;
  readonly loader: BatchLoader;
  readonly readAhead: ReadAhead;
  readonly catalog: Catalog;
}

export type DamageReporter = (page: number, problem: string) => void;

/** Checks each node's layout, order and fences, and that every page is in the tree or free, once. */
export function verifyTree(parts: VerifyParts, table: number, report: DamageReporter): void {
  const pages = parts.catalog.pageCount(table);
  // A crash can leave a new tree without a root; it gets one when it is opened.
  if (pages <= FixedPage.Root) return;
  const seen = new Uint8Array(pages);
  const copies: Node[] = [];
  let isIntact = true;

  const fail = (page: number, problem: string): undefined => {
    report(page, problem);
    isIntact = false;
  };

  /** A private copy of the page, so that the walk pins one page at a time. */
  const read = (page: number, depth: number): Node | undefined => {
    const { pager, memory } = parts;
    copies[depth] ??= new Node(new FrameMemory([new SharedArrayBuffer(memory.pageSize)], memory.pageSize));
    try {
      const frame = pager.pinShared(table, page, Access.FullScan);
      copies[depth].copyFrom(new Node(memory).bind(frame));
      pager.unpinShared(frame);
      return copies[depth];
    } catch (error) {
      // The pass over the checksums has reported this page.
      if (!isUnreadablePageError(error)) throw error;
      isIntact = false;
      return undefined;
    }
  };

  const follow = (from: number, page: number, depth: number): Node | undefined => {
    if (!(page > FixedPage.Root && page < pages))
      return fail(from, `points to page ${page}, which is outside the tree`);
    if (seen[page]++) return fail(from, `points to page ${page}, which is in use elsewhere`);
    return read(page, depth);
  };

  const scan = new ScanState();
  const readLeaves = (parent: Node, first: number): void => {
    const length = Math.min(parts.loader.maxPages, parent.count - first);
    const leaves = Array.from({ length }, (_, at) => parent.valueAt(first + at));
    parts.readAhead.load(scan, table, leaves, Access.FullScan);
  };

  const walk = (page: number, node: Node, depth: number, level: number, lower: Key, upper: Key | undefined): void => {
    const problem = layoutProblem(node, level) ?? orderProblem(node, lower, upper);
    if (problem !== undefined) {
      fail(page, problem);
      return;
    }
    for (let slot = 0; level > 0 && slot < node.count; slot++) {
      if (level === 1 && slot % parts.loader.maxPages === 0) readLeaves(node, slot);
      const child = follow(page, node.valueAt(slot), depth + 1);
      const end = slot + 1 < node.count ? node.readKey(slot + 1, new Key()) : upper;
      if (child) walk(node.valueAt(slot), child, depth + 1, level - 1, node.readKey(slot, new Key()), end);
    }
  };

  const root = read(FixedPage.Root, 0);
  if (root && (root.level !== NO_LEVEL || pages > FixedPage.Root + 1))
    walk(FixedPage.Root, root, 0, root.level, LOWEST_KEY, undefined);
  let page: number = FixedPage.Meta;
  for (let link = read(page, 0); link; ) {
    const next = link.nextFree;
    if (link.level !== NO_LEVEL) link = fail(page, 'is on the free list, but holds a node');
    else link = next === 0 ? undefined : follow(page, next, 0);
    page = next;
  }
  // A crash between adding a page and linking it leaves a blank page behind, which is harmless.
  for (let lost = FixedPage.Root + 1; isIntact && lost < pages; lost++) {
    if (!seen[lost] && (read(lost, 0)?.level ?? NO_LEVEL) !== NO_LEVEL)
      report(lost, 'holds a node that the tree does not reach');
  }
}

function layoutProblem(node: Node, level: number): string | undefined {
  if (node.level !== level || level < 0 || level > MAX_LEVEL)
    return `is at level ${node.level}, which does not fit its place`;
  const fewest = level === 0 ? 0 : 1;
  if (node.count < fewest || node.slotsEnd > node.heapStart || node.heapStart > node.pageWords)
    return 'has a bad header';
  for (let slot = Slot.Lower; slot < node.count; slot++) {
    const suffix = suffixWords(node.keyLength(slot));
    const heapWords = slot < 0 ? suffix : node.wordsOf(slot, slot + 1) - Slot.Words;
    const start = node.valueStart(slot) - suffix;
    const isOutside =
      heapWords !== 0 && (heapWords < 0 || start < node.heapStart || start + heapWords > node.pageWords);
    if (node.keyLength(slot) > MAX_KEY_BYTES || isOutside) return 'has an entry outside its heap';
  }
  const fences = suffixWords(node.keyLength(Slot.Lower)) + suffixWords(node.keyLength(Slot.Upper));
  return node.wordsOf(0, node.count) + fences + node.freeWords === node.capacity
    ? undefined
    : 'miscounts its free space';
}

function orderProblem(node: Node, lower: Key, upper: Key | undefined): string | undefined {
  const hasUpper = upper ? !node.isLast && node.compare(upper, Slot.Upper) === 0 : node.isLast;
  const startsAtLower = node.compare(lower, Slot.Lower) === 0 && (node.level === 0 || node.compare(lower, 0) === 0);
  if (!hasUpper || !startsAtLower) return 'has fences that differ from its parent';
  const key = new Key();
  for (let slot = 0; slot < node.count; slot++) {
    node.readKey(slot, key);
    if (!node.covers(key, false) || (slot > 0 && node.compare(key, slot - 1) <= 0))
      return `has key ${slot} out of order`;
  }
  return undefined;
}
