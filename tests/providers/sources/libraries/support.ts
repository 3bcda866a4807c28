import { data } from '../../../support/data.ts';
import { engine, movie, traced } from '../../../support/engine.ts';

export const recording = (path) => data(`upstreams/${path}`).toString();

export const scrape = (source, media) => engine([source]).runSourceScraper({ id: source.id, media, verify: 'none' });

export const failure = async (source, media = movie('A')) =>
  (await traced(engine([source]), { media })).ends[source.id];

export const titles = async (source) =>
  (await engine([source]).catalog(source.id).popular()).items.map(({ title }) => title);
