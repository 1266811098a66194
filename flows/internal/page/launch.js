// Opens the server in a window, and passes on the message that it posts back. Only
// that window counts, and only while it is at the server's origin.
const button = document.querySelector("button");
const serverOrigin = new URL(button.dataset.origin).origin;
const detail = document.querySelector(".detail");
let signIn = null;

function start() {
  signIn = window.open(button.dataset.url, "_blank", "popup,width=520,height=720");
}

addEventListener("message", (event) => {
  if (!signIn || event.source !== signIn || event.data?.type !== "authorization_response") return;
  if (event.origin !== serverOrigin) {
    detail.textContent = `An answer from ${event.origin} was ignored; only ${serverOrigin} may give one.`;
    return;
  }
  signIn.close();
  post(Object.entries(event.data.response ?? {}), location.pathname);
});
button.hidden = false;
button.addEventListener("click", start);
start(); // Most browsers allow this only after a click.
