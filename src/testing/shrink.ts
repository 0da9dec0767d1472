/** Searches for the fewest and shortest departures from natural order with which a run still fails in the same way. */
import type { Pick, PickKind } from './picks/picks.js';
import { STEP } from './picks/sampler.js';

/** Runs the test with just these items. If it fails in the same way, this resolves with the items that the run used. */
export type Trial<T> = (items: T[]) => Promise<T[] | undefined>;

/** The picks whose value is a duration, which can be shortened. The others can only be dropped. */
const LENGTHS: PickKind[] = ['delay', 'busy', 'pause', 'slow', 'late'];
/** Trying every pair is quadratic, so it is done only once this few picks are left. */
const MAX_PAIRED = 16;

/** Drops shorter and shorter ranges of `items`, down to single ones, as delta debugging does. */
export async function dropRanges<T>(items: T[], trial: Trial<T>): Promise<T[]> {
  for (let size = items.length; size > 0; size = size > 1 ? Math.ceil(Math.min(size, items.length) / 2) : 0) {
    for (let start = 0; start < items.length;) {
      const kept = await trial(items.toSpliced(start, size));
      if (kept) items = kept;
      else start += size;
    }
  }
  return items;
}

async function dropKinds(picks: Pick[], trial: Trial<Pick>): Promise<Pick[]> {
  for (const kind of new Set(picks.map((pick) => pick.kind)))
    picks = (await trial(picks.filter((pick) => pick.kind !== kind))) ?? picks;
  return picks;
}

/** Two short waits may be needed only for their sum. */
async function mergeTwo(picks: Pick[], trial: Trial<Pick>): Promise<Pick[]> {
  if (picks.length > MAX_PAIRED) return picks;
  for (const grown of picks.filter(({ kind }) => LENGTHS.includes(kind))) {
    for (const dropped of picks.filter((pick) => pick !== grown && pick.kind === grown.kind)) {
      const others = picks.filter((pick) => pick !== grown && pick !== dropped);
      const merged = await trial([...others, { ...grown, value: grown.value + dropped.value }]);
      if (merged) return merged;
    }
  }
  return picks;
}

/**
 * A slow call may only need to wait for other steps. So try a delay instead: it takes no virtual time, and once
 * shortened it shows which step that is.
 */
async function replaceSlowness(picks: Pick[], trial: Trial<Pick>, steps: number): Promise<Pick[]> {
  for (const slow of picks.filter(({ kind }) => kind === 'slow')) {
    const { owner } = slow;
    const others = picks.filter((pick) => pick.owner.key !== owner.key || !LENGTHS.includes(pick.kind));
    const delay: Pick = { key: owner.keyOf('delay'), kind: 'delay', value: 2 * steps * STEP, owner };
    picks = (await trial([...others, delay])) ?? picks;
  }
  return picks;
}

/** Binary-searches each duration down to a value that fails, where one less does not. */
async function shorten(picks: Pick[], trial: Trial<Pick>): Promise<Pick[]> {
  for (const { key, value } of picks.filter(({ kind }) => LENGTHS.includes(kind))) {
    for (let [passes, fails] = [0, value]; fails - passes > 1;) {
      // Try one less first, so that a duration which is already minimal costs one trial.
      const middle = passes === 0 && fails === value ? value - 1 : Math.floor((passes + fails) / 2);
      const shorter = await trial(
        picks.map((pick) => (pick.key === key ? { ...pick, value: middle } : pick)),
      );
      if (shorter) [picks, fails] = [shorter, middle];
      else passes = middle;
    }
  }
  return picks;
}

/**
 * The last trial that failed is always the best so far. The caller keeps that one, and may stop the search at any
 * point.
 * @param steps How many steps the failing run took.
 */
export async function shrink(picks: Pick[], trial: Trial<Pick>, steps: number): Promise<void> {
  picks = await dropKinds(picks, trial);
  for (let before = Infinity; picks.length < before;) {
    picks = await dropRanges(picks, trial);
    before = picks.length;
    picks = await replaceSlowness(picks, trial, steps);
    picks = await mergeTwo(picks, trial);
    if (picks.length < before) continue;
    picks = await shorten(picks, trial);
    picks = await dropRanges(picks, trial);
  }
}
