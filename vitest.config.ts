import { readdirSync, readFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { dirname, join, relative } from 'node:path';
import { defineConfig } from 'vitest/config';
import { BaseSequencer, type TestSpecification } from 'vitest/node';

const root = import.meta.dirname;

const testsIn = (folder: string): string[] =>
  readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = `${folder}/${entry.name}`;
    if (entry.isDirectory()) return entry.name === 'node_modules' ? [] : testsIn(path);
    return path.endsWith('.test.ts') ? [path] : [];
  });

/** The text of a test file, and of the helpers outside `src/` that it imports, directly or not. */
function codeOf(test: string): string {
  const files = new Set([join(root, test)]);
  let code = '';
  for (const file of files) {
    const text = readFileSync(file, 'utf8');
    for (const [, path] of text.matchAll(/^(?:import .*|\}) from '(\.[^']+)';$/gm))
      if (!path.includes('/src/')) files.add(join(dirname(file), path));
    code += text;
  }
  return code;
}

const tests = testsIn('tests').map((path) => {
  const code = codeOf(path);
  // Every way to a program or to the build leads through one of these modules, or names dist/.
  const isQuick = !/from '(node:child_process|playwright-core|vite)'|\$\{root\}dist\//.test(code);
  // These count the timers or measure the heap of their process, so nothing else may have run in it.
  const needsOwnProcess = /useFakeTimers|getHeapStatistics/.test(code);
  const timeLimits = [...code.matchAll(/(?:timeout: |\}, )(\d+)_000\b/g)].map(([, seconds]) => Number(seconds));
  return { path, isQuick, isShared: isQuick && !needsOwnProcess, timeLimit: Math.max(0, ...timeLimits) };
});

/** Starts the files that allow themselves the most time first, so that none of them is left to run alone at the end. */
class LongestFirst extends BaseSequencer {
  override async sort(files: TestSpecification[]) {
    const weightOf = ({ moduleId }: TestSpecification) => {
      const test = tests.find(({ path }) => join(path) === relative(root, moduleId));
      // A worker is reused only while files that can share it follow one another.
      if (!test || test.isShared) return 0;
      return test.isQuick ? 1 : 2 + test.timeLimit;
    };
    return (await super.sort(files)).sort((a, b) => weightOf(b) - weightOf(a));
  }
}

export default defineConfig(({ mode }) => {
  const onlyQuick = mode === 'quick';
  const project = (name: string, isShared: boolean) => ({
    test: {
      name,
      include: tests
        .filter((test) => test.isShared === isShared && (test.isQuick || !onlyQuick))
        .map(({ path }) => path),
      isolate: !isShared,
      setupFiles: [...(onlyQuick ? ['tests/support/no-programs.ts'] : []), 'tests/support/setup.ts'],
      // The fuzzers try only their first few inputs in the quick tests.
      env: onlyQuick ? { FUZZ_RUNS: process.env.FUZZ_RUNS ?? '5' } : {},
      testTimeout: 60_000,
      hookTimeout: 120_000,
    },
  });
  return {
    test: {
      // Tests often wait for a film to play or for a time-out, so one more worker than cores keeps the cores busy.
      maxWorkers: availableParallelism() + 1,
      sequence: { sequencer: LongestFirst },
      projects: [project('isolated', false), project('shared', true)],
    },
  };
});
