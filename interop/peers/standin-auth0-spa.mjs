// @auth0/auth0-spa-js against the mock in Auth0's place.
import './fence.mjs';
import assert from 'node:assert/strict';
import { withApp } from './sdk-app.mjs';

const { issuer, screenshot } = JSON.parse(process.argv[2]);
const api = `${issuer}api/documents`;

await withApp('@auth0/auth0-spa-js/dist/auth0-spa-js.production.js', async (page, app) => {
  const create = (more) => page.evaluate((options) => { window.client = new auth0.Auth0Client(options); }, {
    domain: new URL(issuer).host,
    clientId: 'spa',
    authorizationParams: { redirect_uri: `${app}/callback`, audience: api, scope: 'openid profile email read:documents' },
    ...more,
  });
  const renew = (authorizationParams) => page.evaluate(
    (params) => client.getTokenSilently({ cacheMode: 'off', timeoutInSeconds: 10, authorizationParams: params }).catch((e) => e.error),
    authorizationParams,
  );
  const callAPI = (token) => page.evaluate(
    async ([url, bearer]) => (await fetch(url, { headers: { Authorization: `Bearer ${bearer}` } })).status,
    [api, token],
  );
  const login = async (authorizationParams, signIn, more) => {
    await create(more);
    await page.evaluate((params) => { client.loginWithRedirect({ authorizationParams: params }); }, authorizationParams);
    await signIn?.();
    await page.waitForURL(`${app}/callback?*`);
    await create(more);
    return page.evaluate(async () => {
      await client.handleRedirectCallback();
      history.replaceState(null, '', '/');
      return client.getUser();
    });
  };

  await page.goto(app);
  await create();
  assert.equal(await renew(), 'login_required');

  const user = await login({ organization: 'org_42' }, async () => {
    await page.fill('#username', 'alice');
    await page.fill('#password', 'alice');
    await page.screenshot({ path: screenshot });
    await page.click('#btn-login');
  });
  assert.match(user.sub, /^auth0\|[0-9a-f]{24}$/);
  assert.deepEqual([user.email, user.org_id], ['alice@example.com', 'org_42']);
  assert.equal(await callAPI(await renew()), 200);
  assert.equal(await renew({ audience: 'https://nowhere.example' }), 'access_denied');

  // The SDK itself compares the organization's name, in lower case.
  assert.equal((await login({ organization: 'Acme' }, null, { useRefreshTokens: true })).org_name, 'acme');
  assert.equal(await callAPI(await renew()), 200);

  await page.evaluate((returnTo) => { client.logout({ logoutParams: { returnTo } }); }, `${app}/bye`);
  await page.waitForURL(`${app}/bye`);
  await create();
  assert.equal(await renew(), 'login_required');

  await page.evaluate(() => { client.logout({ logoutParams: { returnTo: 'https://elsewhere.example/' } }); });
  await page.getByText('is not registered').waitFor();
});
