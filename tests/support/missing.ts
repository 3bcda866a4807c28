const told = new Set();

/** Says how to get what a suite needs, and returns true so that it is skipped. In CI that is, by default, a failure. */
export function missing(what, remedy, isRequired = process.env.CI === 'true') {
  if (isRequired) throw new Error(`These tests need ${what}. To get it: ${remedy}`);
  if (!told.has(what)) process.stderr.write(`Skipping tests that need ${what}. To get it: ${remedy}\n`);
  told.add(what);
  return true;
}
