// Whatever a client sent reaches the page only through h(), as text nodes.
const $ = (id) => document.getElementById(id);
const KEPT = 1000;

let requests = [];
let selected = 0; // the id of the request in the detail pane; 0 follows the newest
let shown = -1;
let frozen = false;

function h(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children.filter((child) => child));
  return node;
}

async function api(method, path, body) {
  // Built from the origin, as fetch refuses a base URL that holds credentials.
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { method, body: body && JSON.stringify(body) });
  const result = response.status === 204 ? null : await response.json();
  if (!response.ok) throw new Error(result.error_description);
  return result;
}

const param = (request, name) => request.params[name]?.[0] ?? "";
const grantOf = (request) => param(request, "grant_type").split(":").pop();
const timeOf = (date) => new Date(date).toISOString().slice(11, 19);
const statusOf = (request) => h("span", "status", String(request.status || "—"));

const isDocument = (request) => ["discovery", "jwks", "resource-metadata"].includes(request.endpoint);

function flowTitle(flow) {
  const first = flow[0];
  if (isDocument(first)) return "Discovery";
  if (!first.flow && !grantOf(first)) return "Other requests";
  const type = param(first, "response_type");
  if (first.endpoint === "device") return "Device";
  if (first.endpoint === "ciba") return "CIBA";
  if (type && type !== "code") return type.includes("code") ? "Hybrid" : "Implicit";
  if (["authorize", "par"].includes(first.endpoint)) return "Authorization code";
  const words = grantOf(first).replace(/[_-]/g, " ") || "token in use";
  return words[0].toUpperCase() + words.slice(1);
}

function row(request) {
  const button = h("button", `request ${request.outcome}`, statusOf(request), h("span", "soft", request.method),
    h("span", "", request.path), h("span", "note", request.outcome === "fault" ? `fault ${request.error ?? ""}` : request.error || grantOf(request) || " "), h("time", "", timeOf(request.time)));
  button.dataset.id = request.id;
  button.onclick = () => select(request.id);
  return button;
}

function matches(request) {
  const text = [request.client_id, request.subject, request.endpoint, request.path, request.error, request.reason, grantOf(request)].join(" ");
  return text.toLowerCase().includes($("filter").value.toLowerCase()) && !($("failures").checked && request.outcome === "ok");
}

// Flows are listed with the one that was last active on top. Documents are fetched
// all the time and would bury them, so those come last.
function drawLog() {
  const flows = new Map();
  for (const request of requests) {
    const key = request.flow || `${flowTitle([request])} ${request.client_id}`;
    const flow = flows.get(key) ?? [];
    flow.push(request);
    flows.delete(key);
    flows.set(key, flow);
  }
  const focused = document.activeElement?.dataset.id;
  const ordered = [...flows.values()].reverse().sort((a, b) => isDocument(a[0]) - isDocument(b[0]));
  $("flows").replaceChildren(...ordered.filter((flow) => flow.some(matches)).map((flow) => {
    const who = ["client_id", "subject"].map((name) => flow.find((request) => request[name])?.[name]);
    const title = h("h2", "", flowTitle(flow), h("span", "soft", [...new Set(who.filter(Boolean))].join(" · ")));
    return h("section", "flow", title, ...flow.filter(matches).map(row));
  }));
  $("empty").hidden = requests.length > 0;
  drawSelection();
  rows().find((button) => button.dataset.id === focused)?.focus({ preventScroll: true });
}

const rows = () => [...document.querySelectorAll(".request")];

function select(id) {
  selected = id;
  drawSelection();
}

// The list is one tab stop; the arrow keys move inside it.
function drawSelection() {
  const request = requests.find((r) => r.id === selected) ?? requests.at(-1);
  const all = rows();
  const current = all.find((button) => button.dataset.id === String(request?.id));
  for (const button of all) {
    button.setAttribute("aria-current", button === current);
    button.tabIndex = button === (current ?? all[0]) ? 0 : -1;
  }
  if (shown !== request?.id) $("detail").replaceChildren(...(request ? detail(request) : []).filter(Boolean));
  shown = request?.id;
}

function table(pairs) {
  const filled = pairs.filter(([, value]) => value);
  return filled.length > 0 && h("dl", "", ...filled.flatMap(([name, value]) => [h("dt", "", name), h("dd", "", value)]));
}

function claimTable(claims) {
  return table(Object.entries(claims ?? {}).map(([name, value]) => {
    const date = new Date(value * 1000);
    const isTime = ["exp", "iat", "nbf", "auth_time"].includes(name) && !Number.isNaN(date.getTime());
    const text = typeof value === "string" ? value : JSON.stringify(value);
    return [name, h("span", "", text, isTime && h("span", "soft", `  ${date.toISOString().replace(".000", "")}`))];
  }));
}

function detail(request) {
  const params = table(Object.entries(request.params).map(([name, values]) => [name, values.join("\n")]));
  return [
    h("h2", request.outcome, statusOf(request), `${request.method} ${request.path}`),
    request.reason && h("p", `reason ${request.outcome}`, request.error && h("b", "", request.error), request.reason),
    table([
      ["client", [request.client_id, request.auth_method && `(${request.auth_method})`].filter(Boolean).join(" ")],
      ["subject", request.subject],
      ["time", `${timeOf(request.time)} UTC, in ${(request.duration_ns / 1e6).toFixed(1)} ms`],
    ]),
    params && h("h3", "", "Parameters"), params,
    ...(request.tokens ?? []).flatMap((token) => [
      h("h3", "", token.name, h("span", "soft", `${token.fingerprint}${token.claims ? "" : " opaque or encrypted"}`)),
      claimTable(token.header), claimTable(token.claims),
    ]),
  ];
}

function drawFaults(faults) {
  $("faults").hidden = faults.length === 0;
  $("armed").textContent = faults.map(({ endpoint, count, ...effects }) => {
    const what = Object.entries(effects).map(([name, value]) => (value === true ? name : `${name} ${value}`)).join(", ");
    return `Fault on ${endpoint}: ${what}${count ? ` (${count} left)` : ""}`;
  }).join("  ·  ");
}

// The last request is asked for again: if it is gone, the log was reset or has moved on.
async function poll() {
  const last = requests.at(-1);
  const [fresh, faults, clock] = await Promise.all([
    api("GET", `requests?after=${last ? last.id - 1 : 0}`), api("GET", "faults"), api("GET", "clock"),
  ]);
  const continues = last && fresh[0]?.id === last.id && fresh[0].time === last.time;
  if (continues ? fresh.length > 1 : last || fresh.length > 0) {
    requests = (continues ? requests.concat(fresh.slice(1)) : await api("GET", "requests")).slice(-KEPT);
    drawLog();
  }
  drawFaults(faults);
  frozen = clock.frozen;
  $("clock").textContent = `${clock.now.slice(0, 10)} ${timeOf(clock.now)} UTC${frozen ? ", frozen" : ""}`;
}

async function watch() {
  try {
    await poll();
    $("status").textContent = "Live";
  } catch {
    $("status").textContent = "The server does not answer; trying again";
  }
  setTimeout(watch, 700);
}

async function loadWorld() {
  const world = await api("GET", "world");
  $("issuer").textContent = world.issuer;
  const issuers = await api("GET", "issuers");
  $("issuers").replaceChildren(...issuers.map((one) => new Option(one.issuer, new URL(one.control).pathname, one.current, one.current)));
  $("issuers").onchange = (event) => location.assign(event.target.value);
  $("issuers").hidden = issuers.length === 1;
  $("issuer").hidden = issuers.length > 1;
  for (const list of document.querySelectorAll("[data-from]")) {
    const none = list.matches("select") ? [new Option("none", "")] : [];
    list.replaceChildren(...none, ...world[list.dataset.from].map((value) => new Option(value, value)));
  }
}

function fields(form) {
  const values = {};
  for (const input of form.querySelectorAll("[name]")) {
    if (input.type === "checkbox") values[input.name] = input.checked;
    else if (input.value) values[input.name] = "json" in input.dataset ? JSON.parse(input.value) : input.value;
  }
  return values;
}

// An action that returns text shows it, and leaves its dialog open.
const actions = {
  mint: async (values) => JSON.stringify(await api("POST", "tokens", values), null, 2),
  fault: async (values) => void (await api("POST", "faults", values)),
  move: async (values) => void (await api("POST", "clock", values)),
  revoke: async (values) => `Grants revoked: ${(await api("DELETE", `grants?${new URLSearchParams(values)}`)).revoked}`,
  reset: async () => void (await api("POST", "reset")),
};

for (const opener of document.querySelectorAll("[data-opens]")) {
  const dialog = $(opener.dataset.opens);
  const form = dialog.querySelector("form");
  const output = form.querySelector("output");
  opener.onclick = async () => {
    output.textContent = "";
    $("move").querySelector("[name=freeze]").checked = frozen;
    await loadWorld().catch(() => {});
    dialog.showModal();
  };
  form.querySelector("[type=button]").onclick = () => dialog.close();
  form.onsubmit = async (event) => {
    event.preventDefault();
    try {
      const result = await actions[dialog.id](fields(form));
      output.className = "";
      output.textContent = result ?? "";
      if (!result) dialog.close();
    } catch (error) {
      output.className = "refused";
      output.textContent = error.message;
    }
  };
}

$("clear").onclick = () => api("DELETE", "faults");
$("filter").oninput = $("failures").onchange = drawLog;

document.addEventListener("keydown", (event) => {
  if (event.target.closest("dialog, #detail") || event.ctrlKey || event.metaKey || event.altKey) return;
  const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
  if (step) {
    const all = rows();
    const at = all.indexOf(document.activeElement);
    const next = at < 0 ? all.find((button) => button.tabIndex === 0) : all[at + step];
    next?.focus();
    next?.click();
    event.preventDefault();
  } else if (event.key === "/" && event.target !== $("filter")) {
    $("filter").focus();
    event.preventDefault();
  }
});

watch();
await loadWorld();
