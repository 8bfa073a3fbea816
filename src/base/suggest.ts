function editDistance(a: string, b: string): number {
  let previous = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const current = [i + 1];
    for (let j = 0; j < b.length; j++) {
      const replace = (previous[j] as number) + (a[i] === b[j] ? 0 : 1);
      current.push(Math.min(replace, (previous[j + 1] as number) + 1, (current[j] as number) + 1));
    }
    previous = current;
  }
  return previous[b.length] as number;
}

const fold = (name: string): string => name.slice(0, 100).toLowerCase().replace(/[-_]/g, '');

/** The candidate that `typed` most likely meant, if any is close. Letter case, `-` and `_` do not count. */
export function nearest(typed: string, candidates: Iterable<string>): string | undefined {
  const wanted = fold(typed);
  let best: string | undefined;
  let bestDistance = Math.max(2, Math.floor(wanted.length / 2)) + 1;
  for (const candidate of candidates) {
    const distance = editDistance(wanted, fold(candidate));
    if (distance < bestDistance) [best, bestDistance] = [candidate, distance];
  }
  return best;
}

/** A hint that names the nearest candidate, if any is close. */
export function didYouMean(typed: string, candidates: Iterable<string>): string | undefined {
  const match = nearest(typed, candidates);
  return match === undefined ? undefined : `Did you mean "${match}"?`;
}
