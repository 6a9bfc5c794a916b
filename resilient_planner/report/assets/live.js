// Asks for the newest frame that live_frame.py made, and draws it as the last step of a short run.

const POLL_MS = 100;
const PATIENCE_MS = 3000;
const NOW = TRAIL_STEPS;

const arena = JSON.parse(byId("data").textContent);
const mapImage = await unpackMap(arena.map);
let view = new ArenaView(byId("arena"), arena, mapImage);
let frame = null;

const atNow = (value) => ({ [NOW]: value });
const series = (points) => ({ x: points.map(([x]) => x), y: points.map(([, y]) => y) });
const endingNow = (points) => series([...Array(NOW).fill(points[0]), ...points].slice(-NOW - 1));

function asRobot(robot) {
  return {
    ...robot,
    ...endingNow(robot.path),
    heading: atNow(robot.heading),
    alive: atNow(robot.alive),
    attacked: atNow(robot.attacked || robot.jammed),
  };
}

/** Without a simulator or motion capture, a target has an estimate alone. */
function asTarget({ name, path, ellipse }) {
  const [x, y, major, minor, direction] = ellipse ?? [];
  const truth = endingNow(path.length ? path : [[x, y]]);
  return {
    name,
    ...truth,
    estimateOnly: !path.length,
    known: atNow(Boolean(ellipse)),
    error: { x: atNow(x - truth.x[NOW]), y: atNow(y - truth.y[NOW]) },
    major: atNow(major),
    minor: atNow(minor),
    direction: atNow(direction),
  };
}

function drawArena() {
  const robots = frame?.robots.filter((robot) => robot.path.length) ?? [];
  const targets = frame?.targets.filter((target) => target.path.length || target.ellipse) ?? [];
  const namesOf = (role) => robots.filter((robot) => robot[role]).map((robot) => robot.name);
  const run = { robots: robots.map(asRobot), targets: targets.map(asTarget), links: frame?.links };
  const alarms = frame?.falseAlarms ?? [];
  run.falseAlarms = { steps: alarms.map(() => NOW), ...series(alarms) };
  run.tracks = (frame?.tracks ?? []).map(({ name, ellipse: [x, y, major, minor, direction] }) => (
    { name, steps: [NOW], x: [x], y: [y], major: [major], minor: [minor], direction: [direction] }
  ));
  const plans = robots.map((robot) => ({ robot: robot.name, ...series(robot.plan) }));
  const planning = { step: NOW, plans, bait: namesOf("bait"), leaders: namesOf("leader") };
  view.draw(run, NOW, planning, chosenLayers());
}

function robotRow(robot) {
  const roles = ["leader", "bait", "jammed", "attacked"].filter((role) => robot[role]);
  const links = frame.links.filter((link) => link.includes(robot.name)).flat();
  const texts = [
    robot.name,
    robot.state ? robot.state + (robot.path.length ? "" : ", no pose") : "not heard",
    robot.alive ? roles.join(", ") : "silent",
    links.filter((name) => name !== robot.name).join(", ") || "none",
  ];
  const cells = texts.map((text) => element("td", {}, text));
  cells[0].style.color = robot.colour;
  cells[2].classList.toggle("alarming", robot.jammed || robot.attacked || !robot.alive);
  return element("tr", {}, ...cells);
}

/** Unchanged text is left in place, so that it can be selected. */
function fill(id, children) {
  const fresh = element(byId(id).tagName, { id }, ...children);
  if (!fresh.isEqualNode(byId(id))) byId(id).replaceChildren(...fresh.childNodes);
}

function drawPanel() {
  const { stage, step, stepSeconds, robots, warnings } = frame;
  const clock = step === null ? "" : `step ${step}, ${(step * stepSeconds).toFixed(1)} s`;
  byId("progress").textContent = [stage, clock].filter(Boolean).join(" · ") || "Waiting for the team";
  fill("robots", robots.map(robotRow));
  const items = warnings.map((text) => element("li", { className: "alarming" }, text));
  fill("warnings", items.length ? items : [element("li", {}, "None")]);
}

let page;
async function poll() {
  let lost = false;
  try {
    const response = await fetch("frame", { signal: AbortSignal.timeout(PATIENCE_MS) });
    page ??= response.headers.get("X-Page");
    if (page !== response.headers.get("X-Page")) return location.reload();
    frame = await response.json();
  } catch {
    lost = true;
    byId("progress").textContent = "Not live: the run has ended or the viewer has stopped";
  }
  document.body.classList.toggle("lost", lost);
  setTimeout(poll, lost ? 10 * POLL_MS : POLL_MS);
  if (frame && !lost) drawPanel();
  drawArena();
}

byId("layers").onchange = drawArena;
addEventListener("resize", () => {
  view = new ArenaView(byId("arena"), arena, mapImage);
  drawArena();
});
poll();
