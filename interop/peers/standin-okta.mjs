// @okta/okta-auth-js and @okta/jwt-verifier against the mock in Okta's place.
import './fence.mjs';
import assert from 'node:assert/strict';
import OktaJwtVerifier from '@okta/jwt-verifier';
import { withApp } from './sdk-app.mjs';

const { issuer, screenshot } = JSON.parse(process.argv[2]);
const verifier = new OktaJwtVerifier({ issuer, assertClaims: { cid: 'spa', 'scp.includes': ['read:documents'] } });
const callAPI = async ({ accessToken }) => (await fetch(`${issuer}/api/documents`, { headers: { Authorization: `Bearer ${accessToken}` } })).status;

await withApp('@okta/okta-auth-js/dist/okta-auth-js.min.js', async (page, app) => {
  const scopes = ['openid', 'email', 'groups', 'read:documents'];
  const create = () => page.evaluate((options) => { window.client = new OktaAuth(options); }, {
    issuer, clientId: 'spa', redirectUri: `${app}/callback`, scopes,
  });
  const silently = () => page.evaluate(() => client.token.getWithoutPrompt({ timeout: 10_000 }).then((r) => r.tokens, (e) => e.errorCode));
  const hasSession = () => page.evaluate(() => client.session.exists());
  const signIn = async (at, name) => {
    await at.fill('#okta-signin-username', name);
    await at.fill('#okta-signin-password', name);
    await at.screenshot({ path: screenshot });
    await at.click('#okta-signin-submit', { noWaitAfter: true });
  };

  await page.goto(app);
  await create();
  assert.equal(await silently(), 'login_required');
  assert.equal(await hasSession(), false);

  await page.evaluate(() => { client.signInWithRedirect(); });
  await signIn(page, 'alice');
  await page.waitForURL(`${app}/callback?*`);
  await create();
  const { accessToken, idToken } = await page.evaluate(async () => {
    await client.storeTokensFromRedirect();
    return client.tokenManager.getTokens();
  });
  assert.deepEqual((await page.evaluate(() => client.getUser())).groups, ['Everyone']);
  assert.equal(await hasSession(), true);
  assert.equal(await callAPI(accessToken), 200);
  assert.equal(await callAPI((await silently()).accessToken), 200);

  const { claims } = await verifier.verifyAccessToken(accessToken.accessToken, 'api://default');
  assert.deepEqual([claims.sub, claims.uid], ['alice@example.com', idToken.claims.sub]);
  await new OktaJwtVerifier({ issuer }).verifyIdToken(idToken.idToken, 'spa', idToken.claims.nonce);
  await assert.rejects(verifier.verifyAccessToken(accessToken.accessToken, 'api://other'), /audience/);
  await assert.rejects(verifier.verifyAccessToken(idToken.idToken, 'api://default'), /audience/);

  // Signing out revokes the access token, and then ends the session.
  await page.evaluate(() => { client.signOut(); });
  await page.waitForURL(`${app}/`);
  await create();
  assert.equal(await callAPI(accessToken), 401);
  assert.equal(await silently(), 'login_required');

  const [popup] = await Promise.all([
    page.waitForEvent('popup'),
    page.evaluate((asked) => { window.pending = client.token.getWithPopup({ scopes: asked }); }, [...scopes, 'offline_access']),
  ]);
  await signIn(popup, 'bob');
  const renewed = await page.evaluate(async () => {
    const { tokens } = await pending;
    await client.closeSession(); // Now only the refresh token can renew.
    client.tokenManager.setTokens(tokens);
    return client.token.renewTokens();
  });
  assert.equal(await hasSession(), false);
  assert.equal(renewed.idToken.claims.email, 'bob@example.com');
  assert.equal(await callAPI(renewed.accessToken), 200);
});
