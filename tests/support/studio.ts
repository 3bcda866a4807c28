import { existsSync, readFileSync } from 'node:fs';
import { folder } from './cleanup.ts';
import { ranged } from './clips.ts';
import { reply, site } from './site.ts';
import { run } from './tools.ts';

/** A folder of files that FFmpeg makes, on a site. It starts with `film.mp4`: four seconds of H.264 and AAC. */
export async function studio() {
  const home = folder();
  const ffmpeg = (line) => run('ffmpeg', ['-v', 'error', '-y', ...line.split(' ')], { cwd: home });
  const read = (name) => readFileSync(`${home}/${name}`);
  await ffmpeg(
    '-f lavfi -i testsrc2=s=160x90:r=10:d=4 -f lavfi -i sine=d=4:r=48000 -preset ultrafast -g 10 -movflags +faststart film.mp4',
  );
  const serve = ({ path }) => (existsSync(home + path) ? ranged(read(path)) : reply(404));
  return { ...(await site({ '*': serve })), home, ffmpeg, read, serve };
}
