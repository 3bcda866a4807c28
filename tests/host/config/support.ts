import { folder } from '../../support/cleanup.ts';

export const fileWith = (content) => `${folder({ 'c.json': content })}/c.json`;

export const clean = { version: 1, instances: [{ type: 'directory', name: 'Café €', url: 'http://nas.test/a//b' }] };
