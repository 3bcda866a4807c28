import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { readScript, unpack } from '../../../src/toolkit/index.ts';
import { fuzz, fuzzTimeout } from '../../support/fuzz.ts';

const readX = async (source) => (await readScript(source)).variables.x;

/** Packs code as Dean Edwards' packer does. The function's body is never needed, so it has none. */
function pack(code, radix = 62) {
  const digits = '0123456789abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ';
  const words = [...new Set(code.match(/\w+/g))];
  const numeral = (n) => (n < radix ? '' : numeral(Math.floor(n / radix))) + digits[n % radix];
  const packed = code.replace(/\w+/g, (word) => numeral(words.indexOf(word)));
  return `eval(function(p,a,c,k,e,d){while(true){}}(${JSON.stringify(packed)},${radix},${words.length},'${words.join('|')}'.split('|'),0,{}))`;
}

test.each([
  ["var x = {a: 'b\\/c', 'd': [1, -2, !0,], /* no */}", { a: 'b/c', d: [1, -2, true] }],
  ["const base = 'http://h'; let x = base + '/' + (1 + 2); x += '.mp4'", 'http://h/3.mp4'],
  ['var c = {list: [{id: 7}]}; var x = `v/${c.list[0]["id"]}`', 'v/7'],
  ['window.x = JSON.parse(window.atob("eyJhIjoiJTJGIn0=")).a; x = decodeURIComponent(x)', '/'],
  ['var x = "4pm.a".split("").reverse().join("")', 'a.mp4'],
  ['var {a, b: [c]} = {a: 1, b: [2]}; var x = {...{a}, c}', { a: 1, c: 2 }],
  ['function url(id) { return "/v/" + id } var x = url(3)', '/v/3'],
  ['var App = App || {}; App.file = "a"; var x = App.file', 'a'],
  ['var x = {kept: 1, lost: location.href + "a", list: [now(), 2], run() {}}', { kept: 1, list: [2] }],
  ['var x = {a: 1}; x.self = x', { a: 1 }],
  ['var x = "a"; for (var i = 0; i < 3; i++) x += "b"', undefined],
  ['var x = "outer"; (function () { var x = "inner" })()', 'outer'],
])('%s', async (source, value) => expect(await readX(source)).toEqual(value));

test('calls are named by path, and callbacks see what later scripts define', async () => {
  const { calls } = await readScript([
    '$(function () { var p = jwplayer("v"); p.setup({ file }) })',
    'broken(',
    'var file = "a.mp4"',
  ]);
  expect(calls).toContainEqual({ callee: 'jwplayer().setup', args: [{ file: 'a.mp4' }] });
});

test('nothing is run, and no prototype is reached', async () => {
  await readScript(
    'globalThis.hacked = 1; ({}).__proto__.hacked = 1; [].constructor.constructor("globalThis.hacked = 1")(); var x = JSON.parse(\'{"__proto__":{"hacked":1}}\')',
  );
  expect([globalThis.hacked, {}.hacked]).toEqual([undefined, undefined]);
});

test.each([
  ['doubles a string', `var s = "aaaaaaaa"; ${'s = s + s;'.repeat(60)}`, 'builds too much text'],
  ['doubles a list', `var s = [1]; ${'s = [...s, ...s];'.repeat(60)}`, 'too many steps'],
  ['doubles a tree', `var s = [1]; ${'s = [s, s];'.repeat(60)} use(s)`, 'too many steps'],
  ['calls itself widely', `function f() { ${'f();'.repeat(40)} } f()`, 'too many steps'],
  ['nests without end', '['.repeat(100_000), /nests too deeply|stack/],
  [
    'has a long list of parameters',
    `function f(${'a,'.repeat(50_000)}b) {} ${'f();'.repeat(50_000)}`,
    'too many steps',
  ],
  ['nests its blocks', `${'{'.repeat(300)}${'}'.repeat(300)}`, 'nests too deeply'],
  ['is huge', `"${'a'.repeat(3_000_000)}"`, 'larger than 2 MiB'],
])('a script that %s is stopped, and the next is still read', async (_, source, problem) => {
  const { problems, variables } = await readScript([source, 'var x = 1']);
  expect([problems[0], variables.x]).toEqual([expect.stringMatching(problem), 1]);
});

test('a function that schedules itself is no problem', async () => {
  const { problems, variables } = await readScript('var x = 1; function w(){setTimeout(function(){w()},50)} w()');
  expect([problems, variables]).toEqual([[], { x: 1 }]);
});

test('a callback is read for each call that made it', async () => {
  const { calls } = await readScript('function mount(u) { $(() => play(u)) } mount("a"); mount("b")');
  expect(calls.map(({ args }) => args[0])).toEqual(['a', 'b']);
});

test('what was learned is kept when the budget runs out, and a script goes on after a runaway', async () => {
  const runaway = `function f() { ${'f();'.repeat(40)} } f();`;
  const { problems, variables } = await readScript([`${runaway} var x = {a: [1]}`, ...Array(100).fill(runaway)]);
  expect([problems, variables.x]).toEqual([['the script takes too many steps to read'], { a: [1] }]);
});

test('data that a function returns stands under its name', async () => {
  const { variables } = await readScript('window.data = () => ({ a: 1 }); function count() { return 2 }');
  expect(variables).toEqual({ 'data()': { a: 1 } });
});

describe('JSON in a script', () => {
  const state = { text: '\\"}] '.repeat(60), list: [{ a: -1.5e3, b: null }], video: { url: 'a.mp4' } };
  const json = JSON.stringify(state);

  test.each([
    [`var x = ${json}`, state],
    [`var x = [${json}].length / 1 ? 1 : 0`, 1],
    [`var s = ${json}\nvar x = s.video.url`, 'a.mp4'],
    [`var s = ${json}; s.list[0].a = 2; var x = s.list`, [{ a: 2, b: null }]],
    [`var x = {"first": ${json}, "odd": !0, "last": ${json}}`, { first: state, odd: true, last: state }],
    [`var x = {"all": ${json}, "escape": "\\x3c",}`, { all: state, escape: '<' }],
    [`var x = \`\${${json}.video.url}!\``, 'a.mp4!'],
  ])('reads as any other literal %#', async (source, value) => expect(await readX(source)).toEqual(value));

  test('does not count towards its size', async () =>
    expect(await readX(`var x = [${`${json},`.repeat(6000)}1].length`)).toBe(6001));
});

test('a reading ends when its signal is aborted', async () => {
  const controller = new AbortController();
  await readScript('');
  const reading = readScript(Array(10_000).fill('use(1, 2, 3);'.repeat(5)), { signal: controller.signal });
  setTimeout(() => controller.abort(new Error('enough')));
  await expect(reading).rejects.toThrow('enough');
});

describe('the packer', () => {
  const code = `var x = { file: "http://cdn.test/a.m3u8", n: [${Array.from({ length: 80 }, (_, n) => n)}] }`;

  test.each([10, 36, 62])('is undone in radix %i', async (radix) => expect(await unpack(pack(code, radix))).toBe(code));

  test('is read through, even twice over', async () =>
    expect((await readX(pack(pack(code)))).file).toBe('http://cdn.test/a.m3u8'));

  test('says when there is nothing packed', () => expect(unpack('var a')).rejects.toThrow('holds no packed code'));
});

describe('on any input', () => {
  const { expression } = fc.letrec((tie) => {
    const part = tie('expression');
    const form = (write) => fc.tuple(part, part).map(write);
    return {
      expression: fc.oneof(
        { maxDepth: 5 },
        fc.constantFrom(
          'a',
          'b',
          'f',
          '"%zz"',
          '"ab"',
          '1e9',
          '-1',
          'null',
          'window',
          'this',
          '[]',
          '({})',
          'a.length',
          '/x/',
          '1n',
        ),
        ...[
          ([l, r]) => `(${l} + ${r})`,
          ([l, r]) => `(a = [${l}, ...${r}])`,
          ([l, r]) => `(b = {k: ${l}, [${r}]: a, ...b})`,
          ([l, r]) => `((${l})[${r}] = a)`,
          ([l, r]) => `(f = (a) => f(${l}) + f(${r}))`,
          ([l, r]) => `(${l})(${r})`,
          ([l, r]) => `(${l}).join(${r})`,
          ([l, r]) => `(${l}).split(${r})`,
          ([l, r]) => `JSON.parse(atob(${l}) || decodeURIComponent(${r}))`,
          ([l, r]) => `\`\${${l}}\${${r}}\``,
          ([l, r]) => `eval(${l} ? ${r} : a)`,
          ([l, r]) => `(function(p,a,c,k,e,d){})(${l}, 1e9, 1e9, ${r})`,
        ].map(form),
      ),
    };
  });
  const programs = fc.array(expression, { maxLength: 8 }).map((parts) => parts.join(';\n'));
  const damaged = fc
    .tuple(fc.oneof(programs, fc.constant(pack('var x = "a" + b'))), fc.nat(200), fc.string())
    .map(([text, at, junk]) => text.slice(0, at) + junk + text.slice(at + 1));
  const inputs = fc.oneof(programs, damaged, fc.string({ unit: 'binary' }));

  test('the reader ends with plain data', () =>
    fc.assert(
      fc.asyncProperty(inputs, async (source) => {
        const facts = await readScript(source);
        expect(JSON.stringify(facts).length).toBeLessThan(40e6);
      }),
      { seed: 1931, numRuns: 1500 },
    ));

  // biome-ignore format: a list of pieces
  const pieces = [
    ['f(', ');'], ['[', ']'], ['{"a":', '}'], ['x=[{"a":', '}];'], ['(function f(a,b){', '})();'], ['{', '}'], ['`${', '}`'],
    ['function f(', 'z){}'], ['x="', '";'], ['x=[', '];'], ['eval("', '");'], ['var [', ']=a;'], ['x=/', '/;'], ['class A{', '}'],
    'a§,', 'f();', 'a§:', 'var a§=a;', 'a=a+a;', 'a="ab";', 'a=[a,a];', 'a=[...a,...a];', 'a={...a,k§:a};', 'g(a);', 'a.b', '.b()',
    'setTimeout(()=>f());', 'a=>', '\\\\', '"', '1', '1,', '(?<a§>.)', 'eval(a);', 'atob(a);', 'unescape(a);', 'JSON.parse(a);',
    'a.split("");', 'a.join(a);', 'a.push(...a);', 'window.a§=a;', 'Object.assign(a,a,a);', 'a[a]=a;', 'a="%41";', '{"a":!0},', '#a§;',
    'eval(function(p,a,c,k,e,d){}(a,62,1,[a]));',
  ];

  test('time and memory are bounded', () => fuzz(readScript, { pieces }), fuzzTimeout);

  test('the unpacker ends with code or a clear error', () =>
    fc.assert(
      fc.asyncProperty(inputs, async (source) => {
        const outcome = await unpack(source).catch((error) => error);
        expect(typeof outcome === 'string' || outcome.message.startsWith('The script cannot be unpacked: ')).toBe(true);
      }),
      { seed: 1931, numRuns: 500 },
    ));
});

const padding = `pad:"${'x'.repeat(2000)}"`;

test.each([
  [
    '{a:n,"b c":[1,-.5,!0,!1,null,"\\u002F\\"",],o:o}',
    { a: 7, 'b c': [1, -0.5, true, false, null, '/"'], o: { k: 1 } },
  ],
  ['{a:void 0,b:missing}', {}],
  ['{a:n+1,b:o.k,c:"\\x41",d:\'e\',n}', { a: 8, b: 1, c: 'A', d: 'e', n: 7 }],
  ['{__proto__:{a:1},b:2}', { b: 2 }],
])('a long literal is read as a short one is: %s', async (literal, data) => {
  const { variables } = await readScript(`var n=7,o={k:1},short={v:${literal}},long={${padding},v:${literal}}`);
  expect([variables.short.v, variables.long.v, variables.long.v.a]).toEqual([data, data, data.a]);
});

test('a long literal in a function has the names of each call', async () => {
  const { variables } = await readScript(`function f(a){return {${padding},v:[a]}} var one=f(1),two=f(2)`);
  expect([variables.one.v, variables.two.v]).toEqual([[1], [2]]);
});
