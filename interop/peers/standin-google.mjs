// Runs google-auth-library against the Google stand-in.
import './fence.mjs';
import assert from 'node:assert/strict';
import { OAuth2Client } from 'google-auth-library';
import { codeFrom, input, redirectUri, report } from './standin-steps.mjs';

const { base } = input;
const newClient = (clientSecret = 'writer-secret') => new OAuth2Client({
  clientId: 'writer',
  clientSecret,
  redirectUri,
  issuers: [base],
  endpoints: {
    oauth2AuthBaseUrl: `${base}/o/oauth2/v2/auth`,
    oauth2TokenUrl: `${base}/token`,
    oauth2RevokeUrl: `${base}/revoke`,
    tokenInfoUrl: `${base}/tokeninfo`,
    oauth2FederatedSignonPemCertsUrl: `${base}/oauth2/v1/certs`,
    oauth2FederatedSignonJwkCertsUrl: `${base}/oauth2/v3/certs`,
  },
});
const signIn = async (app, options) => (await app.getToken(await codeFrom(app.generateAuthUrl(options)))).tokens;

const client = newClient();
const longEmail = 'https://www.googleapis.com/auth/userinfo.email';
const tokens = await signIn(client, { access_type: 'offline', scope: ['profile', longEmail, 'read:documents'] });
client.setCredentials(tokens);

await report({
  async 'ID token'() {
    const ticket = await client.verifyIdToken({ idToken: tokens.id_token, audience: 'writer' });
    assert.equal(ticket.getPayload().email, 'bob@example.com');
    await assert.rejects(client.verifyIdToken({ idToken: tokens.id_token, audience: 'cli' }), /Wrong recipient/);
  },
  async 'token info'() {
    const info = await client.getTokenInfo(tokens.access_token);
    assert.ok(info.scopes.includes(longEmail) && info.expiry_date > Date.now(), JSON.stringify(info));
  },
  async 'userinfo and API'() {
    assert.equal((await client.request({ url: `${base}/oauth2/v3/userinfo` })).data.name, 'Bob');
    assert.equal((await client.request({ url: `${base}/api/documents` })).status, 200);
  },
  async 'renewing twice with one refresh token'() {
    for (let i = 0; i < 2; i++) {
      client.setCredentials({ refresh_token: tokens.refresh_token });
      assert.notEqual((await client.getAccessToken()).token, tokens.access_token);
    }
  },
  async 'no refresh token when online'() {
    assert.equal((await signIn(client, { scope: 'email' })).refresh_token, undefined);
  },
  async 'wrong secret'() {
    await assert.rejects(signIn(newClient('wrong'), { scope: 'email' }), /invalid_client/);
  },
  async 'signing out'() {
    await client.revokeCredentials();
    await assert.rejects(client.getTokenInfo(tokens.access_token), /invalid_token/);
    client.setCredentials({ refresh_token: tokens.refresh_token });
    await assert.rejects(client.getAccessToken(), /invalid_grant/);
  },
});
