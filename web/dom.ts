export type Child = Node | string | number | false | null | undefined;

/** Makes an element. Strings always become text, so a title from outside cannot become markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Partial<HTMLElementTagNameMap[Tag]> = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(properties))
    if (value !== undefined) Object.assign(element, { [name]: value });
  fill(element, ...children);
  return element;
}

export const fill = (element: Element, ...children: Child[]): void =>
  element.replaceChildren(
    ...children.flatMap(
      (child): Array<Node | string> => (child instanceof Node ? [child] : child ? [String(child)] : []),
    ),
  );

/** A link to another site, or only its text where the address is not http(s). */
export const externalLink = (text: string, href: string | undefined): Node =>
  href && /^https?:\/\//.test(href)
    ? h('a', { href, target: '_blank', rel: 'noopener noreferrer' }, text)
    : h('span', {}, text);

export const notice = (title: string, text: string, ...actions: Child[]): HTMLElement =>
  h('div', { className: 'notice', role: 'status' }, h('h2', {}, title), h('p', {}, text), ...actions);

export const button = (label: string, onclick: () => unknown, className = ''): HTMLButtonElement =>
  h('button', { type: 'button', className, onclick }, label);

export const joined = (...parts: Array<string | number | false | undefined>): string =>
  parts.filter(Boolean).join(' · ');

/** Nodes with a dot between them. */
export const dotted = (...parts: Child[]): Child[] =>
  parts.filter(Boolean).flatMap((part, at) => (at ? [' · ', part] : [part]));

/** Starts a message with a capital. One that begins with an id or an address is left alone. */
export const capitalised = (text: string): string =>
  text.replace(/^[a-z](?=[a-z]{0,20} )/, (first) => first.toUpperCase());

/** "0:07" or "1:02:03". */
export function clock(seconds: number): string {
  const [hours, minutes, rest] = [seconds / 3600, (seconds / 60) % 60, seconds % 60].map(Math.floor);
  const two = (number = 0) => `${number}`.padStart(2, '0');
  return hours ? `${hours}:${two(minutes)}:${two(rest)}` : `${minutes}:${two(rest)}`;
}

/** Fills an element with children of which some were there before, and keeps the keyboard's focus. */
export function refill(element: Element, children: Child[]): void {
  const focused = document.activeElement;
  fill(element, ...children);
  if (focused instanceof HTMLElement && element.contains(focused)) focused.focus({ preventScroll: true });
}
