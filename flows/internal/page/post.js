// post hands an authorization response to the listener as a form. It first takes the
// address's own parameters out of the address bar and the history.
function post(fields, address) {
  history.replaceState(null, "", address);
  const form = document.createElement("form");
  form.method = "post";
  for (const [name, value] of fields) {
    const input = document.createElement("input");
    Object.assign(input, { type: "hidden", name, value });
    form.append(input);
  }
  document.body.append(form);
  HTMLFormElement.prototype.submit.call(form);
}
