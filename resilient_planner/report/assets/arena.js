// The arena from above, at one step of a run.

const ARENA_MARGIN = { left: 44, right: 18, top: 14, bottom: 22 };
const TRAIL_STEPS = 50;
const FALSE_ALARM_STEPS = 4;
const NAME_HEIGHT = 12;

function themeColour(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** The found tracks that are held at this step, each as a target that has an estimate alone. */
function tracksAt(run, step) {
  return run.tracks.flatMap((track) => {
    const row = track.steps.indexOf(step);
    if (row < 0) return [];
    const now = (value) => ({ [step]: value });
    const series = ["x", "y", "major", "minor", "direction"].map((key) => [key, now(track[key][row])]);
    const error = { x: now(0), y: now(0) };
    return [{ name: track.name, known: now(true), error, ...Object.fromEntries(series) }];
  });
}

class ArenaView {
  /** `mapImage` is the decoded picture of `arena.map`, if it has one. */
  constructor(canvas, arena, mapImage) {
    const { left, right, top, bottom } = ARENA_MARGIN;
    const [across, up] = [arena.x[1] - arena.x[0], arena.y[1] - arena.y[0]];
    const fittingHeight = ((canvas.clientWidth - left - right) * up) / across + top + bottom;
    canvas.style.maxHeight = `${Math.ceil(fittingHeight)}px`;
    const box = canvas.getBoundingClientRect();
    this.arena = arena;
    this.scale = Math.min((box.width - left - right) / across, (box.height - top - bottom) / up);
    [this.width, this.height] = [across * this.scale, up * this.scale];
    this.left = left + (box.width - left - right - this.width) / 2;
    this.top = top + (box.height - top - bottom - this.height) / 2;
    const names = ["ink", "muted", "floor", "obstacle", "attacked", "bait", "estimate", "false-alarm"];
    this.colours = Object.fromEntries(names.map((name) => [name, themeColour(name)]));

    [canvas.width, canvas.height] = [box.width * devicePixelRatio, box.height * devicePixelRatio];
    this.pen = canvas.getContext("2d");
    this.pen.scale(devicePixelRatio, devicePixelRatio);
    this.pen.font = "11px system-ui, sans-serif";
    this.pen.lineJoin = "round";
    this.obstacles = arena.map || arena.shapes.length ? this.paintObstacles(mapImage) : null;
  }

  pixel(x, y) {
    const { arena, scale } = this;
    return [this.left + (x - arena.x[0]) * scale, this.top + (arena.y[1] - y) * scale];
  }

  /** Obstacles go on a layer of their own, whose pixels also stop the sensors' rays. */
  paintObstacles(mapImage) {
    const { width, height } = this.pen.canvas;
    const layer = element("canvas", { width, height });
    const pen = layer.getContext("2d");
    pen.scale(devicePixelRatio, devicePixelRatio);
    pen.translate(...this.pixel(0, 0));
    pen.scale(this.scale, -this.scale);
    pen.fillStyle = pen.strokeStyle = this.colours.obstacle;
    pen.lineWidth = 1 / this.scale;
    for (const corners of this.arena.shapes) {
      pen.beginPath();
      for (const corner of corners) pen.lineTo(...corner);
      pen.closePath();
      pen.fill();
      pen.stroke();
    }
    if (mapImage) {
      const { origin, resolution } = this.arena.map;
      pen.translate(origin[0], origin[1]);
      pen.rotate(origin[2]);
      // Smoothing keeps thin walls when cells are smaller than pixels, and blurs them otherwise.
      pen.imageSmoothingEnabled = resolution * this.scale * devicePixelRatio < 1;
      pen.imageSmoothingQuality = "high";
      pen.drawImage(mapImage, 0, 0, mapImage.width * resolution, mapImage.height * resolution);
    }
    return { layer, pixels: pen.getImageData(0, 0, width, height) };
  }

  isBlocked(x, y) {
    const { data, width } = this.obstacles.pixels;
    const [column, row] = [Math.floor(x * devicePixelRatio), Math.floor(y * devicePixelRatio)];
    return column >= 0 && column < width && data[(row * width + column) * 4 + 3] > 32;
  }

  draw(run, step, planning, layers) {
    const { pen } = this;
    const { width, height } = pen.canvas;
    pen.clearRect(0, 0, width / devicePixelRatio, height / devicePixelRatio);
    this.drawFrame();
    pen.save();
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    pen.clip();
    const live = run.robots.filter((robot) => robot.alive[step]);
    if (layers.views) live.forEach((robot) => this.drawView(robot, step));
    if (this.obstacles) {
      pen.drawImage(this.obstacles.layer, 0, 0, width / devicePixelRatio, height / devicePixelRatio);
    }
    if (layers.links) run.links?.forEach((link) => this.drawLink(run, link, step));
    if (layers.trails) run.robots.forEach((robot) => this.drawTrail(robot, step, robot.colour, 2));
    if (layers.plans && planning) live.forEach((robot) => this.drawPlan(robot, step, planning));
    if (layers.estimates) run.targets.forEach((target) => this.drawEstimate(target, step));
    const tracks = layers.estimates ? tracksAt(run, step) : [];
    tracks.forEach((track) => this.drawEstimate(track, step));
    if (layers.falseAlarms) this.drawFalseAlarms(run.falseAlarms, step);
    pen.restore();
    const targets = layers.targets ? run.targets.filter((each) => each.present?.[step] ?? true) : [];
    targets.forEach((target) => target.estimateOnly || this.drawTarget(target, step, layers));
    run.robots.forEach((robot) => this.drawRobot(robot, step, planning));
    if (layers.names) this.drawNames(run.robots, targets, tracks, step);
  }

  drawFrame() {
    const { pen, arena, colours } = this;
    pen.beginPath();
    pen.rect(this.left, this.top, this.width, this.height);
    this.fill(colours.floor);
    this.stroke(colours.muted, 1);
    pen.fillStyle = colours.muted;
    pen.textAlign = "center";
    for (const x of ticks(...arena.x, Math.max(this.width / 70, 2))) {
      pen.fillText(`${x} m`, this.pixel(x, 0)[0], this.top + this.height + 15);
    }
    pen.textAlign = "right";
    for (const y of ticks(...arena.y, Math.max(this.height / 70, 2))) {
      pen.fillText(`${y} m`, this.left - 6, this.pixel(0, y)[1] + 4);
    }
    pen.textAlign = "left";
  }

  drawView(robot, step) {
    const [x, y] = this.pixel(robot.x[step], robot.y[step]);
    const range = Math.min(robot.range * this.scale, Math.hypot(this.width, this.height));
    const rays = Math.ceil(robot.fov / 0.015);
    this.pen.beginPath();
    if (robot.fov < 2 * Math.PI - 1e-6) this.pen.moveTo(x, y);
    for (let ray = 0; ray <= rays; ray++) {
      const angle = robot.heading[step] + robot.fov * (ray / rays - 0.5);
      const [dx, dy] = [Math.cos(angle), -Math.sin(angle)];
      let reach = this.obstacles ? Math.min(2, range) : range;
      while (reach < range && !this.isBlocked(x + dx * reach, y + dy * reach)) reach += 0.5;
      this.pen.lineTo(x + dx * reach, y + dy * reach);
    }
    this.pen.closePath();
    this.fill(this.colourOf(robot, step), 0.14);
    this.stroke(this.colourOf(robot, step), 0.8, 0.5);
  }

  drawTrail(body, step, colour, width) {
    for (let end = step; end > Math.max(step - TRAIL_STEPS, 0); end--) {
      if (body.present && !body.present[end - 1]) break;
      this.trace(body, end - 1, end);
      this.stroke(colour, width, 0.8 * (1 - (step - end) / TRAIL_STEPS));
    }
  }

  drawLink(run, names, step) {
    this.pen.beginPath();
    for (const robot of run.robots.filter((each) => names.includes(each.name))) {
      this.pen.lineTo(...this.pixel(robot.x[step], robot.y[step]));
    }
    this.pen.setLineDash([1.5, 3]);
    this.stroke(this.colours.muted, 1, 0.7);
    this.pen.setLineDash([]);
  }

  drawPlan(robot, step, planning) {
    const plan = planning.plans.find((each) => each.robot === robot.name);
    if (!plan) return;
    this.trace(plan, step - planning.step, plan.x.length - 1);
    this.pen.setLineDash([4, 3]);
    this.stroke(this.colourOf(robot, step), 1.5);
    this.pen.setLineDash([]);
  }

  drawEstimate(target, step) {
    if (!target.known[step]) return;
    const { pen, scale, colours } = this;
    const truth = [target.x[step], target.y[step]];
    const [x, y] = this.pixel(truth[0] + target.error.x[step], truth[1] + target.error.y[step]);
    const [major, minor] = [target.major[step] * scale, target.minor[step] * scale];
    pen.beginPath();
    pen.ellipse(x, y, Math.max(major, 0), Math.max(minor, 0), -target.direction[step], 0, 2 * Math.PI);
    // Lost targets' ellipses would tint the whole map, so the fill fades with size.
    const share = (2 * major) / this.width;
    this.fill(colours.estimate, 0.22 * Math.max(1 - 2.2 * share, 0));
    pen.moveTo(x - 5, y);
    pen.lineTo(x + 5, y);
    pen.moveTo(x, y - 5);
    pen.lineTo(x, y + 5);
    this.stroke(colours.estimate, 1.2);
    pen.beginPath();
    pen.moveTo(x, y);
    pen.lineTo(...this.pixel(...truth));
    this.stroke(colours.estimate, 0.7);
  }

  drawFalseAlarms(alarms, step) {
    alarms.steps.forEach((own, row) => {
      if (own > step || own <= step - FALSE_ALARM_STEPS) return;
      const [x, y] = this.pixel(alarms.x[row], alarms.y[row]);
      this.pen.beginPath();
      for (const [dx, dy] of [[4, 0], [0, 4], [-4, 0], [0, -4]]) this.pen.lineTo(x + dx, y + dy);
      this.pen.closePath();
      this.stroke(this.colours["false-alarm"], 1.3, 1 - (step - own) / FALSE_ALARM_STEPS);
    });
  }

  drawTarget(target, step, layers) {
    const [x, y] = this.pixel(target.x[step], target.y[step]);
    if (layers.trails) this.drawTrail(target, step, this.colours.ink, 1);
    this.circle(x, y, 3);
    this.fill(this.colours.ink);
  }

  drawRobot(robot, step, planning) {
    const { pen, colours } = this;
    const [x, y] = this.pixel(robot.x[step], robot.y[step]);
    const [alive, colour] = [robot.alive[step], this.colourOf(robot, step)];
    this.circle(x, y, robot.radius * this.scale);
    this.fill(colour, 0.25);
    if (alive && planning?.bait.includes(robot.name)) {
      this.circle(x, y, 13);
      this.stroke(colours.bait, 2.5);
    }
    if (alive && planning?.leaders.includes(robot.name)) {
      this.circle(x, y, 16.5);
      this.stroke(colours.ink, 1.2);
    }
    pen.save();
    pen.translate(x, y);
    pen.rotate(-robot.heading[step]);
    pen.beginPath();
    for (const corner of [[10, 0], [-8, 7], [-4, 0], [-8, -7]]) pen.lineTo(...corner);
    pen.closePath();
    this.fill(colour, alive ? 1 : 0.5);
    this.stroke("white", 1);
    pen.restore();
  }

  /** Each name takes the first free corner around its body, farther out if need be. */
  drawNames(robots, targets, tracks, step) {
    const taken = robots.map((robot) => {
      const [x, y] = this.pixel(robot.x[step], robot.y[step]);
      return [x - 8, y + 4, 16];
    });
    const isFree = ([x, y, width]) =>
      x >= 0 && y >= NAME_HEIGHT && x + width <= this.pen.canvas.width / devicePixelRatio &&
      taken.every(([a, b, w]) => x > a + w || a > x + width || Math.abs(y - b) >= NAME_HEIGHT);
    const place = (body, gap, colour) => {
      const [x, y] = this.pixel(body.x[step], body.y[step]);
      const width = this.pen.measureText(body.name).width + 3;
      const places = [0, 1, 2, 3].flatMap((ring) =>
        [-1, 1].flatMap((side) => {
          const baseline = y + 4 + side * (gap + 3 + ring * NAME_HEIGHT);
          return [[x + gap, baseline, width], [x - gap - width, baseline, width]];
        }),
      );
      taken.push(places.find(isFree) ?? places[0]);
      this.label(body.name, ...taken.at(-1).slice(0, 2), colour);
    };
    robots.forEach((robot) => place(robot, 13, this.colourOf(robot, step)));
    targets.forEach((target) => place(target, 5, this.colours.muted));
    tracks.forEach((track) => place(track, 5, this.colours.estimate));
  }

  colourOf(robot, step) {
    if (!robot.alive[step]) return this.colours.muted;
    return robot.attacked[step] ? this.colours.attacked : robot.colour;
  }

  trace(path, first, last) {
    this.pen.beginPath();
    for (let at = first; at <= last; at++) this.pen.lineTo(...this.pixel(path.x[at], path.y[at]));
  }

  circle(x, y, radius) {
    this.pen.beginPath();
    this.pen.arc(x, y, radius, 0, 2 * Math.PI);
  }

  label(text, x, y, colour) {
    Object.assign(this.pen, { strokeStyle: "white", lineWidth: 3, fillStyle: colour });
    this.pen.strokeText(text, x, y);
    this.pen.fillText(text, x, y);
  }

  fill(colour, opacity = 1) {
    Object.assign(this.pen, { fillStyle: colour, globalAlpha: opacity }).fill();
    this.pen.globalAlpha = 1;
  }

  stroke(colour, width, opacity = 1) {
    Object.assign(this.pen, { strokeStyle: colour, lineWidth: width, globalAlpha: opacity }).stroke();
    this.pen.globalAlpha = 1;
  }
}
