// Runs before each test file. Files may share a process, so each must leave it as it was.
import { afterAll, vi } from 'vitest';
import { cleanUp } from './cleanup.ts';
import './offline.js';
import './year.js';

afterAll(async () => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
  await cleanUp();
});
