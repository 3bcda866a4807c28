function editDistance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, at) => at);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j] ?? 0) + (a[i] === b[j] ? 0 : 1), (row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1));
    }
    row = next;
  }
  return row[b.length] ?? 0;
}

/** The choice that is spelt most like the word. */
export function nearest(word: string, choices: Iterable<string>): { choice: string; distance: number } | undefined {
  const comparable = (text: string) => text.slice(0, 300).toLowerCase();
  return [...choices]
    .map((choice) => ({ choice, distance: editDistance(comparable(word), comparable(choice)) }))
    .sort((a, b) => a.distance - b.distance)[0];
}

/** A sentence to follow "unknown …": the likely choice, or all of them. */
export function suggest(word: string, choices: string[]): string {
  const best = nearest(word, choices);
  if (!best) return 'There are none.';
  if (best.distance <= Math.max(2, word.length / 3)) return `Did you mean "${best.choice}"?`;
  return `Choose from: ${choices.join(', ')}.`;
}
