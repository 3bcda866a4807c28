// The part of the toolkit that reads pages, their scripts and their links.

export { makePacer } from '../util/yielding.ts';
export { fetchHtml, type HtmlPage, loadHtml } from './html.ts';
export { type FoundLink, refererFor, streamsOf } from './links.ts';
export { type Probe, probe as probeLink } from './probe.ts';
export { readScript, type ScriptFacts, unpack } from './script/index.ts';
