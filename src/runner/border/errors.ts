import { httpUrl } from '../../formats/urls.ts';
import { detailsOf, type ForeignPlayer, messageOf, NotFoundError, reasonOf, ScrapeError } from '../../model/errors.ts';
import type { Redact } from '../../util/secrets.ts';
import { listOf } from '../../util/values.ts';

/** An app puts these in frames, so nothing but http(s) may pass. */
const checkedPlayers = (given: ForeignPlayer[] | undefined): ForeignPlayer[] =>
  listOf(given).flatMap((player) =>
    typeof player?.name === 'string' && httpUrl(player.url) ? [{ name: player.name, url: player.url }] : [],
  );

/** What a provider threw, as it is when it is a sound error that shows no secret. Else an error of ours in its place. */
export function checkedError(thrown: unknown, redact: Redact): Error {
  const message = messageOf(thrown);
  const [safe, reason] = [redact(message), reasonOf(thrown)];
  try {
    const { name, message: given, players } = thrown as NotFoundError;
    const isSound = thrown instanceof Error && typeof name === 'string' && typeof given === 'string';
    if (isSound && safe === message && !players) return thrown;
    if (name === 'NotFoundError')
      return new NotFoundError(safe, reason, { ...detailsOf(thrown), players: checkedPlayers(players) });
  } catch {
    // It is nothing, or it has a getter that throws.
  }
  return new ScrapeError(reason, safe, detailsOf(thrown));
}
