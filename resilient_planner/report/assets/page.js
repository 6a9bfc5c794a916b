// Ties the choice of settings, planner and trial to the replay, the curves and the table.

const data = JSON.parse(byId("data").textContent);
const tableRows = [...document.querySelectorAll("tbody tr")];
const player = new Player(data.quantities);
let chosen = {};

function fillMenu(id, labels, selected) {
  byId(id).replaceChildren(...labels.map((label, index) => new Option(label, index)));
  byId(id).selectedIndex = selected;
}

const allSettings = [...new Set(data.rows.map((row) => row.settings))];
const rowsWith = (settings) => data.rows.filter((row) => row.settings === settings);

/** Without a trial, keep the seed, so that another planner is seen against the same targets. */
function choose(row, trial) {
  trial ??= row.trials.find((each) => each.seed === chosen.trial?.seed) ?? row.trials[0];
  chosen = { row, trial };
  const rivals = rowsWith(row.settings);
  const trialLabel = (each) => each.label + (each.replay ? "" : " (no replay)");
  fillMenu("settings", allSettings, allSettings.indexOf(row.settings));
  fillMenu("planner", rivals.map((each) => each.planner), rivals.indexOf(row));
  fillMenu("trial", row.trials.map(trialLabel), row.trials.indexOf(trial));
  tableRows.forEach((line, index) => line.classList.toggle("chosen", data.rows[index] === row));
  drawCurves();
  openReplay(row, trial).catch((error) => showNotice(`This browser cannot replay: ${error}`));
}

function showNotice(text) {
  byId("notice").textContent = text;
  byId("notice").hidden = !text;
  byId("stage").hidden = Boolean(text);
  byId("replay").ariaBusy = "false";
  if (text) player.close();
}

async function openReplay(row, trial) {
  if (!trial.replay) {
    return showNotice(`Left out to keep this page small. To replay it, report on ${trial.folder}`);
  }
  byId("replay").ariaBusy = "true";
  const arena = data.arenas[trial.arena];
  const [run, mapImage] = await Promise.all([unpackRun(trial.replay), unpackMap(arena.map)]);
  if (trial !== chosen.trial) return;
  showNotice("");
  player.open(run, arena, mapImage, row.colour);
}

function drawCurves() {
  byId("curves-settings").textContent = chosen.row.settings;
  byId("study-charts").replaceChildren();
  for (const [quantity, title] of Object.entries(data.quantities)) {
    const lines = rowsWith(chosen.row.settings).map(({ planner, colour, curves }) => ({
      name: planner,
      colour,
      ...curves[quantity],
    }));
    const chart = new Chart(byId("study-charts"), title, lines, quantity === "rmse");
    chart.svg.onpointermove = (event) => chart.point(chart.timeAt(event));
    chart.svg.onpointerleave = () => chart.point(null);
  }
}

byId("settings").parentElement.hidden = allSettings.join("") === "";
byId("settings").onchange = ({ target }) => {
  const rows = rowsWith(allSettings[target.value]);
  choose(rows.find((row) => row.planner === chosen.row.planner) ?? rows[0]);
};
byId("planner").onchange = ({ target }) => choose(rowsWith(chosen.row.settings)[target.value]);
byId("trial").onchange = ({ target }) => choose(chosen.row, chosen.row.trials[target.value]);
tableRows.forEach((line, index) => {
  const row = data.rows[index];
  line.classList.toggle("last-of-settings", row.settings !== data.rows[index + 1]?.settings);
  line.onclick = () => {
    choose(row);
    scrollTo({ top: 0, behavior: "smooth" });
  };
});
addEventListener("resize", () => {
  player.layOut();
  drawCurves();
});

choose(rowsWith(allSettings[0]).at(-1));
