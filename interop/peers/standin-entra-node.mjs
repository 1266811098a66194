// Runs @azure/msal-node against the Entra ID stand-in.
import './fence.mjs';
import assert from 'node:assert/strict';
import { ConfidentialClientApplication, InteractionRequiredAuthError, PublicClientApplication } from '@azure/msal-node';

const { issuer, clientCertificate } = JSON.parse(process.argv[2]);
const { origin, host, pathname } = new URL(issuer);
const tenant = pathname.split('/')[1];
const settings = (auth) => ({ auth: { authority: `${origin}/${tenant}`, knownAuthorities: [host], ...auth } });
const confidential = (clientId, auth) => new ConfidentialClientApplication(settings({ clientId, ...auth }));
const claims = ({ accessToken }) => JSON.parse(Buffer.from(accessToken.split('.')[1], 'base64url'));
const call = async (api, { accessToken }) => (await fetch(`${issuer}/api/${api}`, { headers: { authorization: `Bearer ${accessToken}` } })).status;
const documents = ['api://documents/read:documents'];
const materials = ['api://materials/.default'];

async function signIn(app, scopes, more) {
  const request = { scopes, redirectUri: 'http://localhost:3000/redirect' };
  const redirect = await fetch(await app.getAuthCodeUrl({ ...request, ...more }), { redirect: 'manual' });
  const response = new URL(redirect.headers.get('location')).searchParams;
  assert.equal(response.get('error_description'), null);
  return app.acquireTokenByCode({ ...request, code: response.get('code') });
}

// A code, the cache, and then two renewals at once with the one refresh token.
const web = confidential('web', { clientSecret: 'web-secret' });
const login = await signIn(web, ['API://Documents/Read:Documents']);
const { account } = login;
assert.deepEqual([account.username, account.tenantId, account.homeAccountId], ['bob@example.com', tenant, `${claims(login).oid}.${tenant}`]);
assert.deepEqual([claims(login).scp, await call('documents', login), await call('materials', login)], ['read:documents', 200, 401]);
assert.ok((await web.acquireTokenSilent({ account, scopes: documents })).fromCache);
const [second, graph] = await Promise.all([materials, ['User.Read']].map((scopes) => web.acquireTokenSilent({ account, scopes })));
assert.deepEqual([await call('materials', second), await call('documents', second)], [200, 401]);
assert.equal(claims(graph).aud, '00000003-0000-0000-c000-000000000000');
assert.ok((await web.acquireTokenSilent({ account, scopes: materials })).fromCache);
assert.equal(await call('documents', await web.acquireTokenSilent({ account, scopes: documents, forceRefresh: true })), 200);

for (const shared of ['common', 'organizations']) {
  const app = confidential('web', { clientSecret: 'web-secret', authority: `${origin}/${shared}` });
  const result = await signIn(app, ['user.read'], { extraScopesToConsent: documents });
  assert.deepEqual([result.tenantId, claims(result).aud], [tenant, claims(graph).aud]);
  assert.equal(await call('documents', await app.acquireTokenSilent({ account: result.account, scopes: documents })), 200);
}

// The second request carries the first one's assertion.
const daemon = confidential('daemon', { clientCertificate });
for (let i = 0; i < 2; i++) {
  const own = await daemon.acquireTokenByClientCredential({ scopes: materials, skipCache: true });
  assert.deepEqual([claims(own).roles, claims(own).scp, await call('materials', own)], [['read:materials'], undefined, 200]);
}
const own = await daemon.acquireTokenByClientCredential({ scopes: materials });
assert.ok(own.fromCache);

const cli = new PublicClientApplication(settings({ clientId: 'cli' }));
let prompt;
const device = await cli.acquireTokenByDeviceCode({ scopes: documents, deviceCodeCallback: (response) => (prompt = response) });
assert.ok(prompt.message.includes(prompt.userCode));
assert.equal(await call('documents', device), 200);

// The materials API calls the documents API for its caller.
const middle = confidential('materials', { clientSecret: 'materials-secret' });
const onBehalfOf = ({ accessToken }) => middle.acquireTokenOnBehalfOf({ oboAssertion: accessToken, scopes: documents });
const onward = await onBehalfOf(second);
assert.deepEqual([onward.account.username, claims(onward).azp, await call('documents', onward)], ['bob@example.com', 'materials', 200]);
assert.ok((await onBehalfOf(second)).fromCache);

const refused = (promise, errorCode, number) => assert.rejects(promise, { errorCode, errorMessage: new RegExp(`AADSTS${number}:`) });
const forItself = (app, scopes) => app.acquireTokenByClientCredential({ scopes });
await refused(onBehalfOf(login), 'invalid_grant', 500131);
await refused(onBehalfOf(own), 'invalid_grant', 50013);
await refused(forItself(confidential('web', { clientSecret: 'wrong' }), materials), 'invalid_client', 7000215);
await refused(forItself(confidential('nobody', { clientSecret: 'wrong' }), materials), 'unauthorized_client', 700016);
await refused(forItself(daemon, documents), 'invalid_scope', 1002012);
await refused(forItself(daemon, ['api://nothing/.default']), 'invalid_resource', 500011);
await refused(web.acquireTokenSilent({ account, scopes: [...documents, ...materials] }), 'invalid_scope', 28000);
await assert.rejects(cli.acquireTokenSilent({ account: device.account, scopes: ['api://materials/read:materials'] }), InteractionRequiredAuthError);
