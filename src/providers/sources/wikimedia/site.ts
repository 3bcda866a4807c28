import { type Settings, wikimediaAccess } from '../../../toolkit/index.ts';

export const commonsSettings = {
  wikidataUrl: wikimediaAccess.settings.wikidataUrl,
  contact: wikimediaAccess.settings.contact,
  commonsUrl: { type: 'url', default: 'https://commons.wikimedia.org' },
} as const satisfies Settings;

export const commonsHosts = ['www.wikidata.org', 'commons.wikimedia.org', 'upload.wikimedia.org'];

export const wikimediaSettings = { ...commonsSettings, ...wikimediaAccess.settings };
