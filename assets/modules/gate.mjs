// One request in flight on a channel, and only the newest waiting behind it.
// Without this, a drag floods the server.
//
// The gate posts to Dash's callback route itself. Going through Dash's renderer would wake every
// component some forty times a request, and would hide a failed request from the page.

import { showConnection } from "./notices.mjs";

// ms before a newer request cancels a slow one. A picture is worth waiting for; a table is not.
const OVERTAKE = { run: 1500, view: 200 };
const BEHIND = 400; // ms before what is on the page is dimmed as out of date
const SLOW = 8000; // ms before the page says that it is still waiting for a picture
const LONGEST_TIMER = 2 ** 31 - 1; // ms; a longer one would fire at once
const ENDPOINT = new URL("../../_dash-update-component", import.meta.url);

const SIGN_IN = "Your login may have expired: reload to sign in again.";

// Gives {response} if θ-Lab answered, as `isOurs` tells; {complaint} if asking again would not help;
// and {} if it might. Only plain text is ever shown: a page of HTML is a proxy's.
export async function post(url, options, isOurs) {
  // Followed, a redirect to a login on another host would look like a lost connection.
  const response = await fetch(url, { method: "POST", redirect: "manual", ...options });
  const { status, ok, type, headers } = response;
  const barred = (text) => ({ complaint: { text, reload: true } });
  if (ok && isOurs(headers)) return { response };
  if (ok) return barred(`A proxy answered with a page of its own, in place of θ-Lab. ${SIGN_IN}`);
  if (type === "opaqueredirect") return barred(`A proxy redirected the request to another page. ${SIGN_IN}`);
  if ([401, 403, 407, 511].includes(status)) return barred(`A proxy refused access (HTTP ${status}). ${SIGN_IN}`);
  if ([400, 413, 429, 500].includes(status) && headers.get("Content-Type")?.startsWith("text/plain")) {
    const [text, command] = (await response.text()).split("\n");
    if (/^[^<]/.test(text.trim())) return { complaint: { text, command } };
  }
  if (status >= 500 || status === 408 || status === 429) return {};
  if ([413, 414, 431].includes(status)) return { complaint: { text: `A proxy refused the request as too large (HTTP ${status}).` } };
  return barred(`The request did not reach θ-Lab (HTTP ${status}).`);
}

export class Channel {
  // onAnswer(answer, request, newest): `newest` is false if another request is already waiting.
  constructor(name, onAnswer) {
    this.name = name;
    this.onAnswer = onAnswer;
    this.count = 0;
    this.failures = 0;
    this.patience = 1000 * document.getElementById("page").dataset.patience; // ms before a silent server counts as lost
    this.flying = this.waiting = null;
    this.listeners = [];
  }

  // `make` builds the request when its turn comes, so that it is never out of date.
  send(make) {
    this.waiting = make;
    if (!this.flying) return this.launch();
    clearTimeout(this.overtake);
    this.overtake = setTimeout(() => this.launch(), this.flying.since + (OVERTAKE[this.name] ?? OVERTAKE.run) - performance.now());
  }

  // Resolves when every request has had its answer.
  drained() {
    return this.flying || this.waiting ? new Promise((resolve) => this.listeners.push(resolve)) : Promise.resolve();
  }

  launch() {
    const make = this.waiting;
    if (!make) return;
    this.rest();
    const request = { ...make(), number: ++this.count };
    this.waiting = null;
    this.flying = { request, make, since: performance.now(), line: new AbortController() };
    this.timer = setTimeout(() => this.timedOut(), Math.min(this.patience, LONGEST_TIMER));
    if (this.name === "run") this.slow = setTimeout(showConnection, SLOW, this.name, "Still waiting for the server…");
    document.body.dataset[`${this.name}Busy`] = "";
    this.behind ??= setTimeout(() => (document.body.dataset[`${this.name}Behind`] = ""), BEHIND);
    this.answerTo(request, this.flying.line.signal).then(
      (answer) => this.flying?.request === request && (answer ? this.receive(answer) : this.lost()),
      () => this.flying?.request === request && this.lost(),
    );
  }

  async answerTo(value, signal) {
    const [from, to] = [`${this.name}-request`, `${this.name}-answer`];
    const body = JSON.stringify({
      output: `${to}.data`,
      outputs: { id: to, property: "data" },
      inputs: [{ id: from, property: "data", value }],
      changedPropIds: [`${from}.data`],
    });
    const isJson = (headers) => headers.get("Content-Type")?.includes("json");
    const { response, complaint } = await post(ENDPOINT, { headers: { "Content-Type": "application/json" }, body, signal }, isJson);
    if (complaint) return complaint.reload ? { barred: complaint } : { refused: complaint };
    return response && (await response.json()).response[to].data;
  }

  rest() {
    clearTimeout(this.timer);
    clearTimeout(this.overtake);
    clearTimeout(this.slow);
    this.flying?.line?.abort(); // the server sees the connection close, and stops the job
    this.flying = null;
  }

  receive(answer) {
    this.failures = 0;
    this.flying.line = null;
    if (answer.busy) return this.retry("The server is busy. Waiting for a turn…", 700 + 600 * Math.random());
    const { request, since } = this.flying;
    this.rest();
    if (!answer.barred && (!this.waiting || performance.now() - since < BEHIND)) {
      clearTimeout(this.behind);
      this.behind = null;
      delete document.body.dataset[`${this.name}Behind`];
    }
    showConnection(this.name, "");
    try {
      this.onAnswer(answer, request, !this.waiting);
    } finally {
      this.launch();
      if (!this.flying) {
        delete document.body.dataset[`${this.name}Busy`];
        for (const resolve of this.listeners.splice(0)) resolve();
      }
    }
  }

  // The budget counts processor time, so on a crowded host a job may need longer still.
  timedOut() {
    this.patience *= 2;
    this.lost();
  }

  lost() {
    if (!this.flying) return;
    const pause = Math.min(500 * 2 ** this.failures++, 4000);
    // A browser reports some refusals, such as a 407, only as a failed connection.
    const doubtful = this.failures > 3;
    const advice = doubtful ? " If you signed in to reach it, reload." : "";
    this.retry(`The server is not answering. Your experiment is safe here; trying again…${advice}`, pause, doubtful);
  }

  retry(reason, pause, reload = false) {
    this.waiting ??= this.flying.make;
    this.rest();
    showConnection(this.name, reason, reload);
    this.timer = setTimeout(() => this.launch(), pause);
  }
}
