// TTML, and its older name DFXP and its profiles IMSC, SMPTE-TT and EBU-TT-D.

import { escapeHtml } from '../markup.ts';
import { childOf, childrenOf, parseXml, type XmlElement } from '../xml.ts';
import { type Cue, checkLimit, secondsOf } from './cues.ts';

type Attributes = XmlElement['attributes'];

/** What an element takes over from those around it. */
interface Scope {
  start: number;
  end: number;
  language: string;
  style: Style;
}

interface Style {
  fontStyle?: string;
  fontWeight?: string;
  textDecoration?: string;
  space?: string;
}

const styleNames = ['fontStyle', 'fontWeight', 'textDecoration', 'space'] as const;

/** As opposed to notes and styling. Careless writers use HTML's tags too. */
const isContent = ({ name }: XmlElement) => /^(body|div|p|span|i|b|u|font)$/.test(name);

/** Reads `00:01:02.5`, `00:01:02:12` (with frames), and `62.5s` in hours, minutes, milliseconds, frames or ticks. */
function clockOf({ frameRate, frameRateMultiplier = '1 1', tickRate, subFrameRate = '1' }: Attributes) {
  const [times = 1, over = 1] = frameRateMultiplier
    .trim()
    .split(/[\s:/]+/, 2)
    .map(Number);
  const frames = (Number(frameRate) || 30) * (times / over || 1);
  const ticks = Number(tickRate) || (frameRate ? frames * Number(subFrameRate) : 1);
  const units: Record<string, number> = { h: 3600, m: 60, s: 1, ms: 0.001, f: 1 / frames, t: 1 / ticks };
  return (text: string | undefined): number | undefined => {
    const stamp = text?.trim();
    if (!stamp) return undefined;
    const [, amount, unit = 's'] = /^([\d.]{1,30})(h|ms?|s|f|t)?$/.exec(stamp) ?? [];
    if (amount) return Number(amount) * (units[unit] ?? 1);
    // Three digits after the last colon are milliseconds, from a writer who meant a full stop.
    const [, clock, frame] = /^(\d{1,3}:\d\d:\d\d)[:;](\d\d?)(?:\.\d+)?$/.exec(stamp) ?? [];
    return clock ? secondsOf(clock) + Number(frame) / frames : secondsOf(stamp);
  };
}

function styled(words: string, { fontStyle, fontWeight, textDecoration, space }: Style): string {
  let text = escapeHtml(space === 'preserve' ? words : words.replace(/[ \t\r\n]+/g, ' '));
  if (!text.trim()) return text;
  if (fontStyle === 'italic' || fontStyle === 'oblique') text = `<i>${text}</i>`;
  if (fontWeight === 'bold') text = `<b>${text}</b>`;
  return textDecoration === 'underline' ? `<u>${text}</u>` : text;
}

export async function ttml(text: string): Promise<Iterable<Cue>> {
  const root = await parseXml(text);
  const seconds = clockOf(root.attributes);
  const styles = new Map<string | undefined, Style>();
  let characters = 0;

  function styleOf({ attributes }: XmlElement, outer: Style = {}): Style {
    const style = { ...outer };
    for (const source of [...(attributes.style?.split(' ', 20) ?? []).map((id) => styles.get(id)), attributes])
      for (const name of styleNames) if (source?.[name]) style[name] = source[name];
    return style;
  }

  function wordsIn(element: XmlElement, style: Style): string {
    const pieces = element.content.map((child) => {
      if (typeof child !== 'string') {
        // A `<br>` that was left open holds the rest of its paragraph.
        if (child.name === 'br') return `\n${wordsIn(child, style)}`;
        return isContent(child) ? wordsIn(child, styleOf(child, style)) : '';
      }
      characters += child.length;
      checkLimit('characters of text', characters);
      return styled(child, style);
    });
    return pieces.join('');
  }

  /** Times count from the start of the parent, or in a sequence from the end of the sibling before. Gives the end. */
  function* visit(element: XmlElement, outer: Scope): Generator<Cue, number> {
    const { begin, end: until, dur, lang = outer.language, timeContainer } = element.attributes;
    const start = outer.start + (seconds(begin) ?? 0);
    const never = Number.POSITIVE_INFINITY;
    const end = Math.min(outer.end, outer.start + (seconds(until) ?? never), start + (seconds(dur) ?? never));
    const scope = { start, end, language: lang, style: styleOf(element, outer.style) };
    const inner = element.children.filter(isContent);
    const leavesTimesToSpans = !begin && !until && !dur && inner.some(({ attributes }) => attributes.begin);
    if (/^(p|span)$/.test(element.name) && !leavesTimesToSpans) {
      const words = wordsIn(element, scope.style).replace(/ {2,}/g, ' ');
      yield { start, end, text: words, markup: 'html', language: lang };
      return end;
    }
    let last = start;
    for (const child of inner) last = yield* visit(child, timeContainer === 'seq' ? { ...scope, start: last } : scope);
    return end === never ? last : end;
  }

  for (const style of childrenOf(childOf(childOf(root, 'head'), 'styling'), 'style'))
    styles.set(style.attributes.id, styleOf(style));
  return visit(root, { start: 0, end: Number.POSITIVE_INFINITY, language: '', style: {} });
}
