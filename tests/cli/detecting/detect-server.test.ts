import { expect, test } from 'vitest';
import { detectServer } from '../../../src/cli/detecting/detect-server.ts';
import { reply, site } from '../../support/site.ts';

test.each([
  ['m3u', '/list', { '/list': '#EXTM3U\n#EXTINF:8,A (1931)\na.mp4\n' }],
  ['feed', '/list', { '/list': '<?xml version="1.0"?><rss version="2.0"><channel/></rss>' }],
  ['jellyfin', '/web/#/home', { '/System/Info/Public': { ServerName: 'a', ProductName: 'Jellyfin Server' } }],
  ['emby', '/web/index.html', { '/System/Info/Public': { ServerName: 'a', Version: '4.8' } }],
  ['plex', '/web', { '/identity': '<MediaContainer size="0" machineIdentifier="a"/>' }],
  ['kodi', '', { '*': reply(401, '', { 'www-authenticate': 'Basic realm="XBMC"' }) }],
  ['dlna', '', { '/rootDesc.xml': '<root xmlns="urn:schemas-upnp-org:device-1-0"/>' }],
  ['s3', '/films', { '*': reply(403, '<Error><Code>AccessDenied</Code></Error>') }],
  ['omss', '', { '/v1/health': { name: 'a', version: '1', spec: 'omss' } }],
])('init tells a server of the kind %s', async (type, path, routes) => {
  expect((await detectServer((await site(routes)).url + path, {})).type).toBe(type);
});
