const syllables = 'ka lo mi ren tor sa vel din ba ru nos li gar pe shu an'.split(' ');

/** One of 65,536 made-up words. */
const word = (seed) =>
  [0, 4, 8, 12]
    .map((shift) => syllables[(Math.imul(seed, 40_503) >>> shift) & 15])
    .join('')
    .replace(/^./, (letter) => letter.toUpperCase());

/** A list as IPTV panels write it: a tenth channels, three tenths films and the rest episodes, then Paper Lanterns. */
export function iptvList(count) {
  const lines = Array.from({ length: count - 1 }, (_, at) => {
    const [kind, show] = [at % 10, Math.floor(at / 50)];
    const [title, path] =
      kind === 0
        ? [`UK: ${word(at)} ${word(at >> 3)} HD`, `live/viewer/password/${at}.ts`]
        : kind < 4
          ? [`The ${word(at)} of ${word(at >> 2)} (${1950 + (at % 70)})`, `movie/viewer/password/${at}.mkv`]
          : [
              `${word(show)} ${word(show + 7)} S0${1 + (Math.floor(at / 10) % 5)} E0${kind}`,
              `series/viewer/password/${at}.mp4`,
            ];
    const logo = `http://127.0.0.1:8080/images/posters/w600_and_h900/${word(at)}${word(at + 1)}${at}.jpg`;
    return `#EXTINF:-1 tvg-id="" tvg-name="${title}" tvg-logo="${logo}" group-title="${word(at >> 10)}",${title}\nhttp://127.0.0.1:8080/${path}\n`;
  });
  return `#EXTM3U\n${lines.join('')}#EXTINF:-1,Paper Lanterns (1931)\nlanterns.mp4\n`;
}
