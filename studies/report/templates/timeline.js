// Panels on one time axis, with values under the pointer and zoom by dragging.
// Times are in years. Text goes in through textContent only, so it stays text.
(() => {
  const box = document.currentScript.previousElementSibling;
  const { panels, recessions } = JSON.parse(box.firstElementChild.textContent);
  const [LEFT, RIGHT, HEAD, PLOT, FOOT] = [40, 12, 40, 88, 24];
  const ROW = HEAD + PLOT + FOOT, COLOURS = ["#17406d", "#c8551b"];
  const times = panels.flatMap((panel) => [panel.time[0], panel.time.at(-1)]);
  const whole = [Math.min(...times) - 0.2, Math.max(...times) + 0.2];
  let range = whole, width = 0, dragFrom = null, readouts = [], cursor, selection;

  const add = (parent, tag, attributes, text) => {
    const node = document.createElementNS("http://www.w3.org/2000/svg", tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    if (text !== undefined) node.textContent = text;
    return parent.appendChild(node);
  };
  const x = (time) => LEFT + ((time - range[0]) / (range[1] - range[0])) * (width - LEFT - RIGHT);
  const timeAt = (event) => {
    const share = (event.clientX - svg.getBoundingClientRect().left - LEFT) / (width - LEFT - RIGHT);
    return range[0] + Math.min(Math.max(share, 0), 1) * (range[1] - range[0]);
  };
  const ticks = (low, high, most, least = 0) => {
    const unit = 10 ** Math.floor(Math.log10((high - low) / most));
    const step = Math.max(least, unit * [1, 2, 5, 10].find((k) => (high - low) / (k * unit) <= most));
    const first = Math.ceil(low / step), count = Math.floor(high / step) - first + 1;
    return Array.from({ length: count }, (_, i) => +((first + i) * step).toPrecision(8));
  };

  function drawPanel(panel, row) {
    const top = row * ROW + HEAD, group = add(svg, "g", { "font-size": 11, fill: "#555" });
    const seen = (values) => values.filter((v, i) => v !== null && panel.time[i] >= range[0] && panel.time[i] <= range[1]);
    const values = [...panel.lines.map((line) => line.values), ...(panel.band ?? [])].flatMap(seen);
    let [low, high] = panel.limits ?? (values.length ? [Math.min(...values), Math.max(...values)] : [0, 1]);
    const margin = 0.05 * (high - low) || 1;
    [low, high] = [low - margin, high + margin];
    const y = (value) => top + PLOT * (1 - (value - low) / (high - low));
    const points = (series) => series.flatMap((v, i) => (v === null ? [] : [`${x(panel.time[i])},${y(v)}`]));
    const area = add(group, "g", { "clip-path": "url(#plot-area)" });
    const shade = (spans, at, height, fill) => spans.forEach(([from, to]) =>
      add(area, "rect", { x: x(from), width: x(to) - x(from), y: at, height, fill }));
    shade(recessions, top, PLOT, "#e2e2e2");
    shade(panel.episodes, top + PLOT + 1, 5, "#1c1c1c");
    for (const value of ticks(low, high, 4)) {
      add(area, "line", { x1: LEFT, x2: width, y1: y(value), y2: y(value), stroke: value ? "#0001" : "#0006" });
      add(group, "text", { x: LEFT - 5, y: y(value) + 4, "text-anchor": "end" }, value);
    }
    for (const year of ticks(...range, width / 70, 1)) {
      add(group, "text", { x: x(year), y: top + PLOT + 19, "text-anchor": "middle" }, year);
    }
    if (panel.band) {
      const outline = [...points(panel.band[0]), ...points(panel.band[1]).reverse()];
      add(area, "polygon", { points: outline.join(" "), fill: COLOURS[0], opacity: 0.16 });
    }
    panel.lines.forEach((line, i) => add(area, "polyline", {
      points: points(line.values).join(" "), fill: "none", stroke: COLOURS[i], "stroke-width": 1.6,
      "stroke-dasharray": i ? "5 3" : "none",
    }));
    add(group, "text", { x: 0, y: top - 23, "font-size": 13, "font-weight": "bold", fill: "#1c1c1c" }, panel.title);
    return add(group, "text", { x: 0, y: top - 7, "font-size": 12, class: "readout" });
  }

  function read(time) {
    panels.forEach((panel, row) => {
      const distances = panel.time.map((t) => Math.abs(t - (time ?? panel.time.at(-1))));
      const i = distances.indexOf(Math.min(...distances)), text = readouts[row];
      const number = (v) => (v === null ? "none" : v.toFixed(panel.digits));
      text.textContent = distances[i] > panel.step ? "No reading here" : `${panel.dates[i]}: `;
      if (distances[i] > panel.step) return;
      panel.lines.forEach((line, k) => {
        const band = panel.band && !k ? ` [${panel.band.map((edge) => number(edge[i])).join(", ")}]` : "";
        add(text, "tspan", { fill: COLOURS[k] }, `${k ? ", " : ""}${line.name} ${number(line.values[i])}${band}`);
      });
    });
    cursor.setAttribute("x", time === undefined ? -9 : x(time));
  }

  function draw() {
    width = box.clientWidth || width || 800;
    const height = panels.length * ROW;
    svg.replaceChildren();
    svg.setAttribute("viewBox", `0 0 ${width} ${height}`);
    add(add(svg, "clipPath", { id: "plot-area" }), "rect", { x: LEFT, width: width - LEFT - RIGHT, height });
    readouts = panels.map(drawPanel);
    selection = add(svg, "rect", { height, width: 0, fill: COLOURS[0], opacity: 0.12 });
    cursor = add(svg, "rect", { height, width: 1, fill: "#0007" });
    read();
  }

  for (const [words, years] of [["All", Infinity], ["30 years", 30], ["10 years", 10]]) {
    const button = box.appendChild(document.createElement("button"));
    button.textContent = words;
    button.onclick = () => { range = [Math.max(whole[0], whole[1] - years), whole[1]]; draw(); };
  }
  box.appendChild(document.createElement("small")).textContent = "Point for values; drag to zoom.";
  const svg = add(box, "svg", { role: "img", "aria-label": "Every method's reading over time" });
  svg.onpointerdown = (event) => { dragFrom = timeAt(event); read(dragFrom); };
  svg.onpointermove = (event) => {
    read(timeAt(event));
    if (dragFrom === null) return;
    selection.setAttribute("x", x(Math.min(dragFrom, timeAt(event))));
    selection.setAttribute("width", Math.abs(x(dragFrom) - x(timeAt(event))));
  };
  svg.onpointerup = (event) => {
    const chosen = [dragFrom ?? timeAt(event), timeAt(event)].sort((a, b) => a - b);
    dragFrom = null;
    selection.setAttribute("width", 0);
    if (chosen[1] - chosen[0] > 1 && x(chosen[1]) - x(chosen[0]) > 10) { range = chosen; draw(); }
  };
  svg.onpointerleave = svg.onpointercancel = (event) => {
    dragFrom = null;
    selection.setAttribute("width", 0);
    if (event.pointerType === "mouse") read();
  };
  addEventListener("resize", draw);
  draw();
  box.classList.add("ready");
})();
