// Unpacks a run that replay.py packed, and plays it.

const byId = (id) => document.getElementById(id);

async function unpackRun(packed) {
  const bytes = Uint8Array.from(atob(packed), (character) => character.charCodeAt(0));
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return JSON.parse(await new Response(inflated).text(), (key, value) => {
    if (!value?.differences) return value;
    let total = 0;
    return value.differences.map((difference) => (total += difference) * value.unit);
  });
}

async function unpackMap(map) {
  if (!map) return null;
  const image = element("img", { src: `data:image/png;base64,${map.png}` });
  await image.decode();
  return image;
}

function chosenLayers() {
  const boxes = [...byId("layers").querySelectorAll("input")];
  return Object.fromEntries(boxes.map((box) => [box.name, box.checked]));
}

class Player {
  constructor(quantities) {
    this.quantities = quantities;
    this.slider = byId("time");
    this.slider.oninput = () => this.seek(this.slider.valueAsNumber);
    byId("play").onclick = () => (this.frame ? this.pause() : this.play());
    byId("layers").onchange = () => this.draw();
  }

  /** The step stays, so that two planners can be compared at the same moment. */
  open(run, arena, mapImage, colour) {
    Object.assign(this, { run, arena, mapImage, colour });
    this.slider.max = run.steps;
    this.layOut();
  }

  close() {
    this.pause();
    this.run = null;
  }

  layOut() {
    if (!this.run) return;
    const { run, colour } = this;
    this.view = new ArenaView(byId("arena"), this.arena, this.mapImage);
    const times = run.rmse.map((_, step) => step * run.stepSeconds);
    byId("run-charts").replaceChildren();
    this.charts = Object.entries(this.quantities).map(([quantity, title]) => {
      const line = { colour, times, mean: run[quantity].map((value, step) => (run.scored[step] ? value : null)) };
      const chart = new Chart(byId("run-charts"), title, [line], quantity === "rmse");
      chart.svg.onpointerdown = chart.svg.onpointermove = (event) => {
        if (event.buttons) this.seek(chart.timeAt(event) / run.stepSeconds);
      };
      return chart;
    });
    this.draw();
  }

  seek(step) {
    this.pause();
    this.slider.value = Math.round(step);
    this.draw();
  }

  play() {
    let step = this.slider.valueAsNumber % this.run.steps;
    let before = null;
    const advance = (now) => {
      // A hidden tab gets no frames, and should not skip ahead on its return.
      const seconds = Math.min((now - (before ?? now)) / 1000, 0.25);
      before = now;
      step += (seconds * byId("speed").value) / this.run.stepSeconds;
      if (step >= this.run.steps) return this.seek(this.run.steps);
      if (Math.floor(step) !== this.slider.valueAsNumber) {
        this.slider.value = Math.floor(step);
        this.draw();
      }
      this.frame = requestAnimationFrame(advance);
    };
    this.frame = requestAnimationFrame(advance);
    byId("play").textContent = "Pause";
  }

  pause() {
    cancelAnimationFrame(this.frame);
    this.frame = null;
    byId("play").textContent = "Play";
  }

  draw() {
    const { run } = this;
    const step = this.slider.valueAsNumber;
    const planning = run.plannings.findLast((each) => each.step <= step);
    this.view.draw(run, step, planning, chosenLayers());
    this.charts.forEach((chart) => chart.point(step * run.stepSeconds));

    const list = (names) => names?.join(", ") || "none";
    const robotsThat = (test) => list(run.robots.filter(test).map((robot) => robot.name));
    const missed = planning?.missed.length ? `; no plan: ${list(planning.missed)}` : "";
    const texts = {
      clock: `step ${step}, ${(step * run.stepSeconds).toFixed(1)} s`,
      attacked: robotsThat((robot) => robot.attacked[step]),
      down: robotsThat((robot) => !robot.alive[step]),
      bait: list(planning?.bait),
      leaders: list(planning?.leaders),
      gain: planning ? `${planning.gain}, worst case ${planning.worstCaseGain}${missed}` : "none",
    };
    for (const [id, text] of Object.entries(texts)) byId(id).textContent = byId(id).title = text;
  }
}
