// Loaded before every test and every command that a test runs. Whether a film is in the public domain depends on the
// year, and the tests' films are dated for 2026, so the present always counts as that year. The clock itself stays real,
// since browsers and servers share it. A test that sets the clock gets the year that it set.
const testYear = 2026;
const presentMs = 60_000;
const realNow = Date.now;

for (const name of ['getFullYear', 'getUTCFullYear']) {
  const realYear = Date.prototype[name];
  Date.prototype[name] = function year() {
    return Math.abs(this.getTime() - realNow()) < presentMs ? testYear : realYear.call(this);
  };
}
