// What the scripts for Cognito, Google and GitHub share.
import assert from 'node:assert/strict';

export const input = JSON.parse(process.argv[2]);
export const redirectUri = 'http://127.0.0.1:8252/callback';

// Runs the steps in order, and prints "ok" or the error for each.
export async function report(steps) {
  const results = {};
  for (const [name, step] of Object.entries(steps)) {
    results[name] = await step().then(() => 'ok', (error) => String(error.stack));
  }
  console.log(JSON.stringify(results));
}

// Returns the code with which a server that signs in by itself answers.
export async function codeFrom(url) {
  const response = await fetch(url, { redirect: 'manual' });
  const answer = new URL(response.headers.get('location')).searchParams;
  assert.ok(answer.has('code'), answer.toString());
  return answer.get('code');
}
