// Stored links and configs hold the address 127.0.0.1:18421, and cannot be made again. Nothing listens there: in a
// process that loads this file, connections to that port go to the one in STORED_SITE_PORT.
import { Socket } from 'node:net';

const storedPort = 18_421;
const { connect } = Socket.prototype;

Socket.prototype.connect = function (...args) {
  // `net.connect` passes its arguments on in one array.
  const [options] = args.flat();
  if (Number(options.port) === storedPort) options.port = Number(process.env.STORED_SITE_PORT);
  return connect.apply(this, args);
};
