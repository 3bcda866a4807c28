import { decodeBase64, decodeUrl } from '../util/encodings.ts';
import { isSecretName } from '../util/secrets.ts';

// Masking these would garble every message. A person may choose any word as a key, so few steps of a path are let off.
const isNumber = /^v?\d{1,4}(?:\.\d{1,3}){0,2}[pk]?$/;
const isWord = /^[A-Za-z][a-z]{0,11}$/;
const isCommonStep =
  /^(?:[a-z]{0,5}|stremio|(?:add-?on|catalog|channel|config|configure|download|index|library|manifest|movie|playlist|podcast|private|public|serie|stream|subtitle|video)s?)(?:\.[a-z][a-z\d]{1,3})?$/;

/** Add-ons pack their settings into one part of the path: as pairs, as JSON, or as either in base64. */
function keysIn(settings: string): string[] {
  // A host that they name is no key, and may well be our own.
  const part = settings.replace(/https?:\/\/[\w.:-]{1,300}(?![\w.:@-])/g, '');
  const named = [...part.matchAll(/(?:^|[|&;,{?])\s?"?([\w.-]{1,64})"?\s?[=:]\s?"?([^|&;,"{}]+)/g)];
  const secretByName = named.flatMap(([, name = '', value = '']) => (isSecretName(name) ? value : []));
  const values = [...named.map(([, , value = '']) => value), ...part.split(/[|&;,=:"{}[\]\s/?@]+/)];
  const names = named.map(([, name]) => name);
  return [
    ...secretByName,
    // Such as "rd~<key>" or "token_<key>".
    ...part.split(/[^a-z\d]/i).filter((run) => run.length >= 10 && /\d/.test(run)),
    ...values.filter((value) => !names.includes(value) && !isWord.test(value) && !isNumber.test(value)),
  ];
}

function unpacked(part: string): string[] {
  try {
    const text = decodeBase64(part);
    return /^[\s -\ufffc]+$/.test(text) ? [text] : [];
  } catch {
    return [];
  }
}

/** Such as "documentaries" or "night-films-2024.xml". */
const readsAsWords = (step: string) =>
  !isSecretName(step) &&
  !/[^aeiouy\d_. -]{6}/i.test(step) &&
  decodeUrl(step)
    .split(/[-_. ]/)
    .every((word) => /^(?:[A-Z]?[a-z]{1,15}|(?:19|20)?\d{1,2}|m3u8?)$/.test(word));

/**
 * The parts of a secret address that may be a key, since a site repeats them in the other addresses that it gives.
 * With `sparingWords`, a step that reads as words is taken for the name of something.
 */
export function secretPartsOf({ pathname, search }: URL, sparingWords = false): string[] {
  const steps = pathname.split('/');
  const isPlain = (step: string) =>
    isCommonStep.test(step) || isNumber.test(step) || (sparingWords && readsAsWords(step));
  const parts = [...steps.filter((step) => !isPlain(step)), search.slice(1)];
  // Base64 may have slashes of its own, and then it is the rest of the path.
  const rests = steps.flatMap((step, at) => (step.length >= 12 ? steps.slice(at).join('/') : []));
  const readable = [...parts.map(decodeUrl), ...[...parts, ...rests].map(decodeUrl).flatMap(unpacked)];
  const afterSecretName = steps.filter((step, at) => isSecretName(steps[at - 1] ?? '') && !step.includes('.'));
  return [...new Set([...parts, ...readable, ...readable.flatMap(keysIn), ...afterSecretName])].filter(Boolean);
}
