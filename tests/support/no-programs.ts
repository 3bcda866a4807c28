// Runs before each file of `npm run test:quick`, and fails a file that starts a program.
import childProcess from 'node:child_process';
import { syncBuiltinESMExports } from 'node:module';
import { afterAll } from 'vitest';

let refusal = null;

function refuse(program) {
  refusal = new Error(
    `A quick test may not start ${program}. Declare it with lacks() from tests/support/tools.ts, which takes the file out of the quick tests.`,
  );
  throw refusal;
}

childProcess.ChildProcess.prototype.spawn = ({ file }) => refuse(file);
Object.assign(childProcess, { spawnSync: refuse, execSync: refuse, execFileSync: refuse });
syncBuiltinESMExports();

// The code under test may have caught the error.
afterAll(() => {
  if (refusal) throw refusal;
});
