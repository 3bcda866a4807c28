import { folderSource } from '../../src/host/folder/index.ts';
import { folder } from './cleanup.ts';
import { engine } from './engine.ts';
import { mp4 } from './site.ts';

/** A folder of these videos and other files, behind an engine. */
export async function libraryOnDisk(videos: string[], others: Record<string, string | Uint8Array> = {}) {
  const home = folder({ ...Object.fromEntries(videos.map((path) => [path, mp4])), ...others });
  const controls = engine([await folderSource({ path: home })]);
  const catalog = controls.catalog('folder');
  return {
    home,
    controls,
    catalog,
    /** The paths that are offered, best first, or the reason for none. */
    plays: (media) =>
      controls.runSourceScraper({ id: 'folder', media, verify: 'none' }).then(
        ({ stream }) => stream.map(({ id }) => id),
        ({ reason }) => reason,
      ),
    titles: async () => (await catalog.popular()).items.map(({ title, year }) => (year ? `${title} ${year}` : title)),
    async episodes(season = 1) {
      const [show] = (await catalog.popular({ filters: { type: 'show' } })).items;
      return catalog.children(`${show.id}:${season}`);
    },
    async skipped() {
      const { items } = await catalog.popular({ filters: { skipped: 'not-understood' } });
      return Object.fromEntries(items.map(({ title, description }) => [title, description]));
    },
  };
}
