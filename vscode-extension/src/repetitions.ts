// Finds the rounds that a long trace repeats, so that a view can show one of each.

/** The `period` entries from `start` stand `times` times in a row. */
export interface Repetition {
  start: number;
  period: number;
  times: number;
}

const LONGEST_PERIOD = 64;
const FEWEST_SAVED = 8;

/** From left to right, the repetition that saves most entries. They do not overlap. */
export function findRepetitions(keys: string[]): Repetition[] {
  const found: Repetition[] = [];
  for (let start = 0; start < keys.length;) {
    let best: Repetition = { start, period: 1, times: 1 };
    for (let period = 1; period <= LONGEST_PERIOD; period++) {
      let end = start + period;
      while (end < keys.length && keys[end] === keys[end - period]) end++;
      const candidate = { start, period, times: Math.floor((end - start) / period) };
      if (saved(candidate) > saved(best)) best = candidate;
    }
    if (saved(best) >= FEWEST_SAVED) {
      found.push(best);
      start += best.period * best.times;
    } else {
      start++;
    }
  }
  return found;
}

function saved({ period, times }: Repetition): number {
  return period * (times - 1);
}
