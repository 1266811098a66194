// express-openid-connect against the mock in Auth0's place.
import './fence.mjs';
import assert from 'node:assert/strict';
import { once } from 'node:events';
import express from 'express';
import openid from 'express-openid-connect';
import session from 'express-session';
import { withPage } from './sdk-app.mjs';

const { issuer, app } = JSON.parse(process.argv[2]);
const server = express()
  .use(openid.auth({
    issuerBaseURL: issuer,
    baseURL: app,
    clientID: 'web',
    secret: 'a secret for the cookies of this test',
    authRequired: false,
    auth0Logout: true,
    backchannelLogout: { store: new session.MemoryStore() },
  }))
  .get('/', (request, response) => response.send(request.oidc.user?.email ?? 'nobody'))
  .listen(new URL(app).port, '127.0.0.1');
await once(server, 'listening');

try {
  await withPage(async (page) => {
    const shown = async () => {
      await page.waitForURL(`${app}/`);
      return page.textContent('body');
    };
    // The form appears only if the mock's own session has ended.
    const login = async () => {
      await page.goto(`${app}/login`);
      await page.fill('#username', 'bob');
      await page.fill('#password', 'bob');
      await page.click('#btn-login');
      assert.equal(await shown(), 'bob@example.com');
    };

    await login();
    await page.goto(`${app}/logout`);
    assert.equal(await shown(), 'nobody');

    // Another app signs the user out, so this one can learn it only by the back channel.
    await login();
    await page.goto(`${issuer}v2/logout?client_id=spa`);
    await page.goto(app);
    assert.equal(await shown(), 'nobody');
  });
} finally {
  server.close();
}
