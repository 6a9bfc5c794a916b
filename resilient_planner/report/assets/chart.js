// Line charts over time, with optional bands and a cursor.

const CHART_MARGIN = { left: 44, right: 22, top: 8, bottom: 20 };

function element(tag, properties = {}, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function svgElement(tag, attributes = {}, text = "") {
  const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
  node.textContent = text;
  return node;
}

/** About `count` round numbers from `low` to `high`. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const spacing = power * [1, 2, 5, 10].find((factor) => factor * power >= rough * 0.999);
  const values = [];
  for (let index = Math.ceil(low / spacing); index * spacing <= high; index++) {
    values.push(Number((index * spacing).toPrecision(12)));
  }
  return values;
}

function threeDigits(value) {
  return value === null ? "none" : String(Number(value.toPrecision(3)));
}

class Chart {
  /** Each line is {name, colour, times, mean}, with {low, high} if it has a band. */
  constructor(parent, title, lines, fromZero) {
    this.lines = lines;
    this.readouts = lines.map(() => element("span"));
    this.svg = svgElement("svg", { role: "img", "aria-label": title });
    const legend = lines.map((line, index) => {
      const key = element("i", { className: "key line", style: `color: ${line.colour}` });
      return element("span", {}, ...(line.name ? [key, line.name] : []), this.readouts[index]);
    });
    const caption = element("figcaption", {}, element("b", {}, title), ...legend);
    parent.append(element("figure", {}, caption, this.svg));
    this.draw(fromZero);
  }

  draw(fromZero) {
    const { width, height } = this.svg.getBoundingClientRect();
    const { left, right, top, bottom } = CHART_MARGIN;
    const [low, high] = this.range(fromZero);
    this.endTime = Math.max(...this.lines.map((line) => line.times.at(-1)));
    this.plotWidth = Math.max(width - left - right, 1);
    this.x = (time) => left + (this.plotWidth * time) / this.endTime;
    const y = (value) => top + ((height - top - bottom) * (high - value)) / (high - low);
    const add = (...parts) => this.svg.appendChild(svgElement(...parts));

    for (const value of ticks(low, high, Math.max(height / 35, 2))) {
      add("line", { class: "grid", x1: left, x2: width - right, y1: y(value), y2: y(value) });
      add("text", { x: left - 6, y: y(value) + 4, "text-anchor": "end" }, value);
    }
    for (const time of ticks(0, this.endTime, Math.max(width / 70, 2))) {
      add("text", { x: this.x(time), y: height - 4, "text-anchor": "middle" }, `${time} s`);
    }
    const points = (times, values) =>
      values.flatMap((value, index) => (value === null ? [] : `${this.x(times[index])},${y(value)}`));
    for (const line of this.lines.filter((each) => each.low)) {
      const outline = points(line.times, line.low).concat(points(line.times, line.high).reverse());
      add("polygon", { class: "band", fill: line.colour, points: outline.join(" ") });
    }
    for (const { colour, times, mean } of this.lines) {
      add("polyline", { class: "mean", stroke: colour, points: points(times, mean).join(" ") });
    }
    this.cursor = add("line", { class: "cursor", y1: top, y2: height - bottom });
    this.point(null);
  }

  range(fromZero) {
    const values = this.lines.flatMap((line) => line.mean.concat(line.low ?? [], line.high ?? []));
    const finite = values.filter((value) => value !== null);
    if (!finite.length) return [0, 1];
    const low = fromZero ? 0 : finite.reduce((a, b) => Math.min(a, b));
    const high = finite.reduce((a, b) => Math.max(a, b));
    const margin = (high - low) * 0.05 || 1;
    return [fromZero ? 0 : low - margin, high + margin];
  }

  timeAt(event) {
    const offset = event.clientX - this.svg.getBoundingClientRect().left - CHART_MARGIN.left;
    return Math.min(Math.max(offset / this.plotWidth, 0), 1) * this.endTime;
  }

  /** Show the cursor and each line's value at a time, or hide them for null. */
  point(time) {
    this.cursor.style.display = time === null ? "none" : "";
    for (const end of ["x1", "x2"]) this.cursor.setAttribute(end, this.x(time ?? 0));
    this.lines.forEach(({ times, mean }, index) => {
      const nearest = Math.round((time / times.at(-1)) * (times.length - 1));
      const shown = time !== null && nearest < mean.length;
      this.readouts[index].textContent = shown ? ` ${threeDigits(mean[nearest])}` : "";
    });
  }
}
