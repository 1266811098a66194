// Runs oauth2-mock-server on loopback and prints its issuer.
import { OAuth2Server } from 'oauth2-mock-server';

const { alg = 'RS256' } = JSON.parse(process.argv[2] ?? '{}') ?? {};
const server = new OAuth2Server();
await server.issuer.keys.generate(alg);
await server.start(0, '127.0.0.1');
server.issuer.url = `http://127.0.0.1:${server.address().port}`;
process.stdin.on('end', () => process.exit()).resume();
console.log(server.issuer.url);
