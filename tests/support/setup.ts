// Runs before each test file. Files may share a process, so each must leave it as it was.
import { afterAll, vi } from 'vitest';
import { cleanUp } from './cleanup.ts';
import './offline.js';
import './year.js';

// This machine's own proxy would get the requests of curl, FFmpeg and our client, and take them elsewhere.
for (const name of Object.keys(process.env)) if (/^(https?|all|no)_proxy$/i.test(name)) delete process.env[name];

afterAll(async () => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
  await cleanUp();
});
