// One process serves every case: a PUT sets the options of the proxy that answers from then on.
import { createProxy } from '../../src/proxy/web/index.ts';

// As in the manual, one is made at start-up, where workerd allows no timers, no I/O and no random numbers.
let proxy = await createProxy({ secret: 'until the first case' });

export default {
  // For Bun, which would listen on every address.
  hostname: '127.0.0.1',
  async fetch(request) {
    if (request.method !== 'PUT') return proxy.fetch(request);
    proxy = await createProxy(await request.json());
    return new Response();
  },
};
