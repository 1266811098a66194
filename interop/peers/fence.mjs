// Keeps a peer on loopback, as vendors' SDKs have live hosts for defaults. Importing it
// fences this process; fence() does the same for a browser context.
import net from 'node:net';

const isLoopback = (host) => ['localhost', '127.0.0.1', '::1', '[::1]'].includes(host);

for (const name of Object.keys(process.env)) {
  if (/^(https?|all)_proxy$/i.test(name)) delete process.env[name];
}

// Every TCP and TLS connection of Node's starts here, before any name is looked up.
const connect = net.Socket.prototype.connect;
net.Socket.prototype.connect = function (...args) {
  const [first, second] = args.flat();
  const host = typeof first === 'object' ? first.host : second;
  if (typeof host === 'string' && !isLoopback(host)) throw new Error(`fenced: ${host} is not loopback`);
  return connect.apply(this, args);
};

export async function fence(context) {
  await context.route((url) => url.protocol.startsWith('http') && !isLoopback(url.hostname), (route) => route.abort('blockedbyclient'));
}
