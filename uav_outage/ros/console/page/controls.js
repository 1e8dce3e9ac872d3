// The buttons. A hold goes at once. All else that moves a vehicle asks first, in a card that
// leaves the rest of the page in use.

const ORDERS = {
  takeoff: ["Take off", "Motors start. Stand clear."],
  start: ["Start", "This begins self-placement, and ends a hold, a return or a dispatch."],
  resume: ["Resume", "This ends a hold, and the flight goes on."],
  return: ["Return", "The flight ends with a landing at the launch point."],
  land: ["Land", "The descent is straight down, whoever is below."],
};
const MOST_CORNERS = 100;
const READING_MILLISECONDS = 500; // Confirm appears where Finish was, so a double tap would reach it.
const QUESTION_MILLISECONDS = 30000;
const ANSWER_MILLISECONDS = 8000; // For which good news shows. Bad news stays.
const BAD_NEWS = { failed: "failed", unconfirmed: "is not confirmed" };

const headline = (title, outcome) => (outcome in BAD_NEWS ? `${title} ${BAD_NEWS[outcome]}` : title);
const sentence = (text) => text.charAt(0).toUpperCase() + text.slice(1);

/** A plan's gain is less than it seems if UAVs are missing. With no monitor, the planner's count matters too. */
function shortfall({ plan, outage, serving }) {
  const heard = outage === null ? Math.min(serving, plan.presentUavs) : serving;
  return heard < plan.uavs ? `The plan counts on all its UAVs. Heard serving: ${heard} of ${plan.uavs}.` : "";
}

class Controls {
  constructor(connection, onDispatch) {
    Object.assign(this, { connection, onDispatch, chart: null, question: null, awaited: null, log: null, zones: [], isDrawing: false });
    byId("orders").append(...this.orderButtons(null));
    const actions = {
      hold: () => this.hold(null),
      yes: () => this.confirm(),
      no: () => this.ask(null),
      draw: () => this.draw(true),
      abandon: () => this.draw(false),
      undo: () => this.sketch(this.chart.draft.slice(0, -1)),
      finish: () => this.askForZone(),
      lift: () => this.ask("Lift the added zones?", "UAVs may then fly into them. The scenario's own zones stay.", { command: "lift" }),
      plan: () => this.send("Plan", { command: "plan" }),
      cancel: () => this.send("Cancel the plan", { command: "discard" }),
      discard: () => this.send("Discard the plan", { command: "discard" }),
      dispatch: () =>
        this.ask("Dispatch the plan?", `The UAVs fly to its places, and stay until the next start. ${shortfall(connection.state)}`, {
          command: "dispatch",
          plan: connection.state.plan.number,
        }),
    };
    for (const [id, action] of Object.entries(actions)) byId(id).addEventListener("click", action);
    byId("answer").querySelector("button").addEventListener("click", () => this.announce(null));
    addEventListener("keydown", (event) => event.key === "Escape" && this.draw(false));
  }

  /** For one UAV, or with null for all. */
  orderButtons(uav) {
    return Object.entries(ORDERS).map(([command, [name, effect]]) => {
      const button = made("button", name, "moves");
      button.addEventListener("click", () => {
        this.draw(false);
        this.ask(`${name}: ${uav === null ? "all UAVs" : `UAV ${uav}`}?`, effect, { command, uav });
      });
      return button;
    });
  }

  hold(uav) {
    this.send("Hold", { command: "hold", uav });
    this.ask(null);
  }

  /** With null, withdraw the question. One that is left open lapses. */
  ask(title, effect, command) {
    const question = (this.question = title && { title, command, isRead: false });
    this.fill(byId("question"), title, effect);
    byId("drawing").hidden = !this.isDrawing || Boolean(title);
    this.enable();
    clearTimeout(this.lapsing);
    if (!title) return;
    byId("no").focus({ preventScroll: true });
    setTimeout(() => {
      question.isRead = true;
      this.enable();
    }, READING_MILLISECONDS);
    this.lapsing = setTimeout(() => this.ask(null), QUESTION_MILLISECONDS);
  }

  confirm() {
    if (!this.question) return;
    const { title, command } = this.question;
    this.draw(false);
    this.send(title.slice(0, -1), command);
    if (command.command === "dispatch") this.onDispatch();
  }

  draw(isDrawing) {
    this.isDrawing = isDrawing;
    document.body.classList.toggle("is-drawing", isDrawing);
    this.sketch([]);
    this.ask(null);
    if (isDrawing) this.announce(null);
  }

  /** A tap on the map. Returns whether it was taken as a corner. */
  tap(place) {
    if (!this.isDrawing) return false;
    const { draft, front } = this.chart;
    const isNew = draft.every(([x, y]) => Math.hypot(x - place[0], y - place[1]) > 4 * front.metresPerPixel);
    if (isNew && !this.question && draft.length < MOST_CORNERS) this.sketch([...draft, place]);
    return true;
  }

  sketch(draft) {
    this.chart?.set({ draft });
    byId("undo").disabled = draft.length === 0;
    byId("finish").disabled = draft.length < 3;
  }

  askForZone() {
    const { draft } = this.chart;
    const inside = this.chart.within(draft);
    const who = inside.length ? `Inside it now: UAV ${inside.join(", ")}. They leave it, unless they are held.` : "No UAV is inside it now.";
    this.ask("Add this keep-out zone?", who, { command: "zone", corners: draft });
  }

  async send(title, command) {
    const ticket = (this.ticket = {});
    this.awaited = null;
    if (command.command !== "discard") this.announce(title, "Sending…", "waiting");
    try {
      const entry = await this.connection.send(command);
      if (ticket !== this.ticket) return;
      this.awaited = entry;
      if (["plan", "discard"].includes(command.command)) this.announce(null);
      this.showAwaited();
    } catch (error) {
      const unknown = "The console did not answer, so this may NOT have reached the UAVs.";
      this.announce(title, error instanceof Refusal ? error.message : unknown, "failed");
    }
  }

  /** The log, newest first. A failure is announced, whoever gave the command. */
  showLog(log) {
    const answered = new Set((this.log ?? log).filter(({ outcome }) => outcome !== "waiting").map(({ number }) => number));
    this.log = log;
    const line = ({ time, title, outcome, answer }) => {
      const item = made("li", "", outcome);
      const clock = new Date(1000 * time).toLocaleTimeString("en-GB");
      item.append(made("time", clock), " ", made("strong", `${headline(title, outcome)}.`), " ", sentence(answer) || "Waiting…");
      return item;
    };
    byId("log").replaceChildren(...log.map(line).reverse());
    this.showAwaited();
    const failure = log.findLast(({ number, outcome }) => outcome in BAD_NEWS && !answered.has(number));
    if (failure) this.announce(failure.title, failure.answer, failure.outcome);
  }

  showAwaited() {
    const entry = this.log?.find(({ number }) => number === this.awaited);
    if (!entry || (entry.title === "Plan" && entry.outcome !== "failed")) return;
    const { title, outcome, answer } = entry;
    this.announce(title, answer || "Waiting for the answer…", outcome);
    if (outcome !== "waiting") this.awaited = null;
  }

  announce(title, text, outcome) {
    clearTimeout(this.fading);
    this.fill(byId("answer"), title && `${headline(title, outcome)}.`, text);
    byId("answer").className = `card ${outcome}`;
    if (outcome === "done") this.fading = setTimeout(() => this.announce(null), ANSWER_MILLISECONDS);
  }

  fill(card, title, text) {
    card.hidden = !title;
    if (!title) return;
    say(card.querySelector("strong"), title);
    say(card.querySelector("span"), sentence(text));
  }

  /** With no connection only a hold can be tried. A plan must be on the map to be dispatched. */
  enable() {
    const { state, isLost, silence, versions } = this.connection;
    if (1000 * silence > QUESTION_MILLISECONDS && this.question) this.ask(null); // A sleeping tablet's timers stand still.
    for (const button of document.querySelectorAll(".moves")) button.disabled = isLost;
    byId("yes").disabled = isLost || !this.question?.isRead;
    const canPlan = !isLost && state.planner && this.chart !== null;
    byId("draw").disabled = !canPlan;
    byId("lift").disabled = !canPlan || !this.zones.length;
    byId("plan").disabled = !canPlan || Boolean(state.search);
    byId("dispatch").disabled = !canPlan || !state.plan || state.plan.isOutdated || versions.planned !== state.layers.planned;
  }
}
