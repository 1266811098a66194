// Runs keycloak-connect against the Keycloak stand-in, as a web app, a bearer-only API and a client.
import './fence.mjs';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import http from 'node:http';
import express from 'express';
import session from 'express-session';
import Keycloak from 'keycloak-connect';

const { issuer } = JSON.parse(process.argv[2]);
const [url, realm] = issuer.split('/realms/');
const settings = { realm, 'auth-server-url': url, resource: 'writer' };
const api = new Keycloak({}, { ...settings, 'bearer-only': true });
const store = new session.MemoryStore();
const web = new Keycloak({ store }, { ...settings, credentials: { secret: 'writer-secret' } });
const { grantManager } = web;

const ok = (_, res) => res.end();
const server = express()
  .use(api.middleware())
  .get('/any', api.protect(), ok)
  .get('/realm-role', api.protect('realm:admin'), ok)
  .get('/client-role', api.protect('editor'), ok)
  .listen(0, '127.0.0.1');
await once(server, 'listening');
const webServer = express()
  .use(session({ store, secret: 'test', resave: false, saveUninitialized: true }), web.middleware())
  .get('/', web.protect('realm:admin'), (_, res) => res.send('welcome'))
  .listen(0, '127.0.0.1');
await once(webServer, 'listening');
const statuses = (token) => Promise.all(['any', 'realm-role', 'client-role'].map(async (path) => {
  const headers = token ? { authorization: `Bearer ${token}` } : {};
  return (await fetch(`http://127.0.0.1:${server.address().port}/${path}`, { headers })).status;
}));

// browse follows redirects with cookies, and returns the last page.
const cookies = new Map();
async function browse(address, form) {
  const headers = { cookie: [...cookies.values()].join('; ') };
  const response = await fetch(address, { method: form ? 'POST' : 'GET', body: form && new URLSearchParams(form), headers, redirect: 'manual' });
  for (const cookie of response.headers.getSetCookie()) cookies.set(cookie.split('=')[0], cookie.split(';')[0]);
  const [page, next] = [await response.text(), response.headers.get('location')];
  return next ? browse(new URL(next, address)) : page;
}

try {
  const app = `http://127.0.0.1:${webServer.address().port}`;
  const [, action, handle] = (await browse(app)).match(/action="(.+?)".+?name="handle" value="(.+?)"/s);
  assert.equal(await browse(new URL(action, url), { handle, username: 'bob', password: 'bob' }), 'welcome');
  await browse(`${app}/logout`);
  assert.match(await browse(app), /id="kc-login"/);

  const bob = await grantManager.obtainDirectly('bob', 'bob');
  const alice = await grantManager.obtainDirectly('alice', 'alice');
  const service = await grantManager.obtainFromClientCredentials();
  await assert.rejects(grantManager.obtainDirectly('bob', 'wrong'));

  assert.deepEqual(await statuses(bob.access_token.token), [200, 200, 200]);
  for (const grant of [alice, service]) assert.deepEqual(await statuses(grant.access_token.token), [200, 403, 403]);
  const missigned = `${bob.access_token.signed}.${alice.access_token.token.split('.')[2]}`;
  for (const token of [undefined, missigned, bob.id_token.token, bob.refresh_token.token]) assert.deepEqual(await statuses(token), [403, 403, 403]);

  assert.equal((await grantManager.userInfo(bob.access_token)).preferred_username, 'bob');
  assert.ok(await grantManager.validateAccessToken(bob.access_token));
  assert.equal(await grantManager.validateAccessToken(missigned), false);

  bob.access_token.content.exp = 0; // The SDK renews only what it thinks has expired.
  const renewed = await grantManager.ensureFreshness(bob);
  assert.notEqual(renewed.access_token.token, bob.access_token.token);
  assert.deepEqual(await statuses(renewed.access_token.token), [200, 200, 200]);
} finally {
  server.close();
  webServer.close();
  http.globalAgent.destroy(); // The SDK never reads a refusal's body, which keeps its socket open.
}
