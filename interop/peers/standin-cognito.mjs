// Checks the Cognito stand-in's tokens with aws-jwt-verify.
import './fence.mjs';
import assert from 'node:assert/strict';
import { CognitoJwtVerifier } from 'aws-jwt-verify';
import { codeFrom, input, redirectUri, report } from './standin-steps.mjs';

const { base, pool } = input;
const keys = await (await fetch(`${base}/${pool}/.well-known/jwks.json`)).json();

// The keys are preloaded and verifySync never fetches, so nothing goes to the issuer's host.
function verify(token, settings) {
  const verifier = CognitoJwtVerifier.create({ userPoolId: pool, clientId: 'cli', ...settings });
  verifier.cacheJwks(keys);
  return verifier.verifySync(token);
}

const grant = async (form) => (await fetch(`${base}/oauth2/token`, { method: 'POST', body: new URLSearchParams(form) })).json();
const app = { client_id: 'cli', redirect_uri: redirectUri };
const code = await codeFrom(`${base}/oauth2/authorize?${new URLSearchParams({ ...app, response_type: 'code', scope: 'openid read:documents' })}`);
const tokens = await grant({ ...app, grant_type: 'authorization_code', code });

await report({
  async 'access token'() {
    assert.equal(verify(tokens.access_token, { tokenUse: 'access', groups: 'staff', scope: 'read:documents' }).username, 'bob');
  },
  async 'ID token'() {
    assert.equal(verify(tokens.id_token, { tokenUse: 'id', groups: 'staff' })['cognito:username'], 'bob');
  },
  async 'renewed tokens'() {
    const renewed = await grant({ client_id: 'cli', grant_type: 'refresh_token', refresh_token: tokens.refresh_token });
    verify(renewed.access_token, { tokenUse: 'access' });
    verify(renewed.id_token, { tokenUse: 'id' });
  },
  async "a client's own token"() {
    const own = await grant({ client_id: 'service', client_secret: 'service-secret', grant_type: 'client_credentials' });
    assert.equal(verify(own.access_token, { tokenUse: 'access', clientId: 'service' }).sub, 'service');
  },
  async refusals() {
    assert.throws(() => verify(tokens.id_token, { tokenUse: 'access' }), /Token use/);
    assert.throws(() => verify(tokens.access_token, { tokenUse: 'id' }), /Token use/);
    assert.throws(() => verify(tokens.access_token, { tokenUse: 'access', clientId: 'spa' }), /Client ID/);
    assert.throws(() => verify(tokens.access_token, { tokenUse: 'access', groups: 'admins' }), /Cognito group/);
    assert.throws(() => verify(tokens.access_token, { tokenUse: 'access', userPoolId: 'eu-west-1_Other' }), /issuer/i);
  },
});
