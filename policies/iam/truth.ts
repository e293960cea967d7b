// Three-valued logic. The order makes "and" the minimum and "or" the maximum.
export const NO = 0;
export const MAYBE = 1;
export const YES = 2;
export type Truth = typeof NO | typeof MAYBE | typeof YES;

export function truthOf(value: boolean | undefined): Truth {
  return value === undefined ? MAYBE : value ? YES : NO;
}

export function not(truth: Truth): Truth {
  return (YES - truth) as Truth;
}

export function and(...truths: Truth[]): Truth {
  return Math.min(YES, ...truths) as Truth;
}

export function or(...truths: Truth[]): Truth {
  return Math.max(NO, ...truths) as Truth;
}

export function some<T>(items: T[], test: (item: T) => Truth): Truth {
  let best: Truth = NO;
  for (const item of items) {
    best = or(best, test(item));
    if (best === YES) break;
  }
  return best;
}

export function every<T>(items: T[], test: (item: T) => Truth): Truth {
  return not(some(items, (item) => not(test(item))));
}
