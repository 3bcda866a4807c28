import type { ScriptFacts } from './analysis.ts';

export type { ScriptFacts };

/** Reads one script, or the scripts of a page in order. Nothing is run; time and memory are bounded. */
export async function readScript(
  source: string | string[],
  options: { signal?: AbortSignal } = {},
): Promise<ScriptFacts> {
  const { analyseScripts } = await import('./analysis.ts');
  return analyseScripts(source, options.signal);
}

/** The code inside a script packed with Dean Edwards' packer. */
export async function unpack(source: string): Promise<string> {
  const { unpacked, problems } = await readScript(source);
  const code = unpacked.at(-1);
  if (code === undefined) throw new Error(`The script cannot be unpacked: ${problems[0] ?? 'it holds no packed code'}`);
  return code;
}
