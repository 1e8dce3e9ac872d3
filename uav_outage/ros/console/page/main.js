// The page: it joins the connection, the map, the list and the buttons.

const OLD_COVERAGE = 4; // Seconds after which the map says how old its coverage is.

const connection = new Connection();
const controls = new Controls(connection, () => compare("now"));
const roster = new Roster(controls, (chosen) => chart?.set({ chosen }));
const layers = {};
let chart = null;

const outageText = (exponent) => (exponent === null ? "–" : probability(exponent));

/** A group of buttons of which one is pressed. Returns the function that presses one by value. */
function offerChoice(group, onChoose) {
  function press(value) {
    for (const button of group.children) button.setAttribute("aria-pressed", button.value === value);
    onChoose(value);
  }
  for (const button of group.children) button.addEventListener("click", () => press(button.value));
  return press;
}

const compare = offerChoice(byId("compare"), (shown) => chart?.set({ shown }));

function showScale() {
  const [low, palette, high] = chart.scale ?? [];
  const [left, canvas, right] = byId("scale").children;
  byId("scale").hidden = !palette;
  if (!palette) return;
  say(left, low);
  say(right, high);
  const shades = { values: Float32Array.from({ length: 256 }, (_, index) => index / 255), columns: 256, rows: 1 };
  canvas.getContext("2d").drawImage(shaded(shades, palette, (shade) => shade), 0, 0);
}

async function openChart(site) {
  say(byId("name"), site.name);
  document.title = `${site.name}: UAV console`;
  for (const [name, colour] of Object.entries(site.colours)) document.documentElement.style.setProperty(`--${name}`, colour);
  say(byId("cover"), `outage under ${site.cover}`);
  chart = controls.chart = new Chart(site, (place, uav) => controls.tap(place) || roster.choose(uav));
  byId("gateway-key").hidden = !site.gateways.length;
  byId("layers").querySelector("[value=ground]").hidden = !site.ground?.elevation;
  offerChoice(byId("layers"), (layer) => {
    chart.set({ layer });
    showScale();
  });
  byId("zoom-in").addEventListener("click", () => chart.view.zoomBy(2));
  byId("zoom-out").addEventListener("click", () => chart.view.zoomBy(0.5));
  byId("zoom-fit").addEventListener("click", () => chart.view.reset());
  for (const name of Object.keys(layers)) if (name !== "site") showLayer(name, layers[name]);
  chart.tracks = await connection.layer("tracks").catch(() => chart.tracks);
}

function showLayer(name, content) {
  layers[name] = content;
  if (name === "log") controls.showLog(content);
  else if (name === "site") openChart(content);
  else if (chart === null) return;
  else if (name === "coverage") chart.setCoverage("now", content);
  else if (name === "plannedCoverage") chart.setCoverage("plan", content);
  else if (name === "zones") chart.setZones((controls.zones = content));
  else if (name === "people") {
    chart.setPeople(content);
    showScale();
  } else if (name === "planned") {
    chart.set({ planned: content ?? [] });
    byId("planned-key").hidden = !content;
    compare(content ? "plan" : "now");
  }
}

function verdict(plan, present) {
  if (plan.isOutdated) return "The zones have changed. Plan again.";
  if (present === null || plan.outage === null) return "";
  const decades = present - plan.outage;
  if (Math.abs(decades) < 0.01) return "About the same as now.";
  const factor = Math.abs(decades) < 6 ? rounded(10 ** Math.abs(decades)) : `10^${Math.round(Math.abs(decades))}`;
  return decades > 0 ? `${factor} times lower.` : `${factor} times HIGHER.`;
}

function showPlan(state) {
  const { search, plan, outage } = state;
  byId("search").hidden = !search;
  byId("proposal").hidden = !plan;
  if (search) {
    byId("search").querySelector("progress").value = search.fraction ?? 0;
    say(byId("search").querySelector("span"), search.stage);
  }
  if (plan) {
    const present = outage ?? plan.presentOutage;
    say(byId("present-name"), outage === null ? "When planned" : "Outage now");
    say(byId("present-outage"), outageText(present));
    say(byId("plan-outage"), outageText(plan.outage));
    say(byId("verdict"), verdict(plan, present));
    say(byId("shortfall"), shortfall(state));
    byId("shortfall").hidden = !shortfall(state);
  }
}

let wasRecording = null;

function showState(state) {
  const { uavs, recording } = state;
  const aloft = uavs.filter(({ place, isDown }) => place && !isDown); // Or so when last heard.
  say(byId("aloft"), `${aloft.length} of ${uavs.length}`);
  say(byId("outage"), outageText(state.outage));
  say(byId("recording"), recording ? (recording.isOn ? "● Recording" : `Recorded ${recording.file.split("/").at(-1)}`) : "");
  byId("recording").title = recording?.file ?? "";
  if (chart && wasRecording === false && recording?.isOn) chart.tracks = {}; // A new flight.
  wasRecording = Boolean(recording?.isOn);
  chart?.follow(state);
  const trespassers = controls.zones.flatMap((ring) => chart.within(ring));
  for (const uav of uavs.filter(({ id, isDown }) => !isDown && trespassers.includes(id))) {
    uav.remark = ["inside a keep-out zone", uav.remark].filter(Boolean).join("; ");
    if (uav.level === "ok") uav.level = "warning";
  }
  roster.show(state);
  showPlan(state);
  showHealth();
}

/** What is wrong with the whole picture. It runs on the page's own clock, since the server may be gone. */
function showHealth() {
  const { state, isLost, isShutOut, silence } = connection;
  document.body.classList.toggle("lost", isLost);
  const alerts = isLost ? 0 : roster.troubled.length; // On a phone the list may be out of sight.
  say(byId("liveness"), isLost ? "Not live" : alerts ? `${alerts} alert${alerts > 1 ? "s" : ""}` : "Live");
  byId("liveness").classList.toggle("troubled", alerts > 0);
  let troubles = [];
  if (isShutOut) troubles = ["This page has no valid token. Open the link that the console printed."];
  else if (state && isLost) troubles = [`No connection for ${duration(silence)}. This picture is old, and the UAVs carry on as last told.`];
  else if (state) troubles = [!state.operator && "The operator node is not running, so no order can be given.", state.alarm && `Alarm: ${state.alarm}.`, state.problem];
  const trouble = troubles.filter(Boolean).join(" ");
  byId("banner").hidden = !trouble;
  say(byId("banner"), trouble);
  const isOld = state?.coverageAge > OLD_COVERAGE && !isLost;
  const caption = chart?.shown === "plan" ? "Coverage with the plan, not as it is now" : isOld ? `Coverage as of ${duration(state.coverageAge)} ago` : "";
  byId("caption").hidden = !caption;
  say(byId("caption"), caption);
  controls.enable();
}

setInterval(showHealth, 500);
connection.follow(showState, showLayer);
