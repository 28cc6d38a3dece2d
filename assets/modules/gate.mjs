// One request in flight on a channel, and only the newest waiting behind it.
// Without this, a drag floods the server and Dash discards every answer but the last.

import { showConnection } from "./notices.mjs";

const OVERTAKE = 1500; // ms before a newer request stops waiting for a slow one
const SLOW = 8000; // ms before the page says that it is still waiting for a picture
const WATCHDOG = 100000; // ms before a silent server counts as lost
const channels = new Map();

export class Channel {
  // onAnswer(answer, request, newest): `newest` is false if another request is already waiting.
  constructor(name, onAnswer) {
    this.name = name;
    this.onAnswer = onAnswer;
    this.count = 0;
    this.failures = 0;
    this.flying = this.waiting = null;
    channels.set(name, this);
  }

  // `make` builds the request when its turn comes, so that it is never out of date.
  send(make) {
    this.waiting = make;
    if (!this.flying) return this.launch();
    clearTimeout(this.overtake);
    this.overtake = setTimeout(() => this.launch(), this.flying.since + OVERTAKE - performance.now());
  }

  launch() {
    const make = this.waiting;
    if (!make) return;
    this.rest();
    const request = { ...make(), number: ++this.count };
    this.waiting = null;
    this.flying = { request, make, since: performance.now() };
    this.timer = setTimeout(() => this.lost(), WATCHDOG);
    if (this.name === "run") this.slow = setTimeout(showConnection, SLOW, this.name, "Still waiting for the server…");
    document.body.dataset[`${this.name}Busy`] = "";
    dash_clientside.set_props(`${this.name}-request`, { data: request });
  }

  rest() {
    clearTimeout(this.timer);
    clearTimeout(this.overtake);
    clearTimeout(this.slow);
    this.flying = null;
  }

  receive(answer) {
    if (answer.number !== this.flying?.request.number) return;
    this.failures = 0;
    if (answer.busy) return this.retry("The server is busy with long jobs. Waiting for a turn…", 700 + 600 * Math.random());
    const { request } = this.flying;
    this.rest();
    showConnection(this.name, "");
    try {
      this.onAnswer(answer, request, !this.waiting);
    } finally {
      this.launch();
      if (!this.flying) delete document.body.dataset[`${this.name}Busy`];
    }
  }

  lost() {
    if (!this.flying) return;
    const pause = Math.min(500 * 2 ** this.failures++, 4000);
    this.retry("The server is not answering. Your experiment is safe here; trying again…", pause);
  }

  retry(reason, pause) {
    this.waiting ??= this.flying.make;
    this.rest();
    showConnection(this.name, reason);
    this.timer = setTimeout(() => this.launch(), pause);
  }
}

export function deliver(name, answer) {
  channels.get(name).receive(answer);
}

// Dash tells nobody when a callback's request fails, so watch its requests go by.
const plainFetch = window.fetch;
window.fetch = async (url, options) => {
  if (!String(url).includes("_dash-update-component")) return plainFetch(url, options);
  const channel = channels.get(/"output":"(\w+)-answer/.exec(options.body)?.[1]);
  const flying = channel?.flying;
  try {
    const response = await plainFetch(url, options);
    // Read it here, so that a connection cut half-way is noticed too.
    const body = await response.arrayBuffer();
    if (response.ok) return new Response(body, { headers: { "Content-Type": "application/json" } });
    if (response.status === 400 || response.status === 413) {
      channel?.receive({ number: flying?.request.number, refused: { text: new TextDecoder().decode(body) } });
    }
  } catch {
    // The server is out of reach: handled below, like any other failure.
  }
  if (flying && channel.flying === flying) channel.lost();
  return new Response(null, { status: 204 }); // to Dash: nothing to update
};
