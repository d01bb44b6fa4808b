"use strict";
// Draws the area chosen in each list. chooser.rs writes the numbers. Labels only ever become text.
{
  const [BLUE, RED, GREEN, PURPLE, INK] = ["#0072b2", "#d55e00", "#009e73", "#cc79a7", "#1a1a1a"];
  const COMPONENTS = [GREEN, INK, BLUE, PURPLE, RED, "#e69f00"];
  const [RIGHT, TOP, BOTTOM] = [342, 24, 224];

  const add = (parent, tag, attributes = {}, text = "") => {
    const isShape = tag === "svg" || parent instanceof SVGElement;
    const node = isShape ? document.createElementNS("http://www.w3.org/2000/svg", tag) : document.createElement(tag);
    for (const [name, value] of Object.entries(attributes)) node.setAttribute(name, value);
    node.textContent = text;
    return parent.appendChild(node);
  };
  const written = (value, decimals = 0) =>
    (value + 0).toLocaleString("en", { minimumFractionDigits: decimals, maximumFractionDigits: decimals }).replace("-", "\u2212");

  // Gives a function that takes the next so many values of a chart.
  const decoder = ([low, high, letters]) => {
    let at = 0;
    const next = () => {
      const code = 64 * (letters.charCodeAt(at++) - 63) + letters.charCodeAt(at++) - 63;
      return code === 4095 ? NaN : +low + ((high - low) * code) / 4094;
    };
    return (count) => Array.from({ length: count }, next);
  };

  // A range of at least a tenth of the values' size, so that a constant looks like one.
  const range = (values) => {
    const known = values.filter(Number.isFinite);
    const [low, high] = [Math.min(...known), Math.max(...known)];
    const margin = Math.max(0.04 * (high - low), (Math.max(0.1 * high, -0.1 * low, 1) - (high - low)) / 2);
    return [low < 0 ? low - margin : Math.max(0, low - margin), high + margin];
  };
  const ticks = ([low, high], most, least = 0) => {
    const rough = Math.max((high - low) / most, least);
    const power = 10 ** Math.floor(Math.log10(rough));
    const step = power * [1, 2, 5, 10].find((lead) => lead * power >= rough);
    const first = Math.ceil(low / step - 1e-9);
    const count = Math.floor(high / step + 1e-9) - first + 1;
    return Array.from({ length: count }, (_, index) => [(first + index) * step, step]);
  };
  const amount = (value, step) => {
    const [unit, suffix] = value === 0 || step < 1e3 ? [1, ""] : step < 1e6 ? [1e3, "k"] : [1e6, "M"];
    return written(value / unit, value === 0 ? 0 : Math.max(0, Math.ceil(-Math.log10(step) - 1e-9))) + suffix;
  };
  const whole = (span, most) => ticks(span, most, 1).map(([value]) => [value, String(value)]);
  const amounts = (span, most, shown = (value) => value) =>
    ticks(span, most).map(([value, step]) => [value, amount(shown(value), step)]);

  // Each axis is a label, a range and ticks. Gives the functions that draw within them.
  const chart = (parent, name, title, [xLabel, xs, xTicks], [yLabel, ys, yTicks]) => {
    const figure = add(parent, "figure");
    add(figure, "b", {}, title);
    const svg = add(figure, "svg", { viewBox: "0 0 360 264", role: "img", "aria-label": `${name}: ${title}`, "font-size": 12, fill: INK });
    const caption = add(figure, "figcaption");
    const left = 10 + 7.5 * Math.max(3, ...yTicks.map(([, label]) => label.length));
    const x = (value) => left + ((value - xs[0]) / (xs[1] - xs[0] || 1)) * (RIGHT - left);
    const y = (value) => BOTTOM - ((value - ys[0]) / (ys[1] - ys[0])) * (BOTTOM - TOP);
    const path = (points, style) => {
      const known = points.filter((point) => point.every(Number.isFinite));
      const d = known.map(([across, up], index) => `${index ? "L" : "M"}${x(across).toFixed(1)} ${y(up).toFixed(1)}`);
      add(svg, "path", { d: d.join(""), fill: "none", "stroke-linejoin": "round", ...style });
    };
    const grid = { stroke: "#e3e3e3", "stroke-width": 0.8 };
    for (const [value, label] of yTicks) {
      path(xs.map((end) => [end, value]), grid);
      add(svg, "text", { x: left - 5, y: y(value) + 4, "text-anchor": "end" }, label);
    }
    for (const [value, label] of xTicks) {
      path(ys.map((end) => [value, end]), grid);
      add(svg, "text", { x: Math.min(x(value), 358 - 3.8 * label.length), y: BOTTOM + 19, "text-anchor": "middle" }, label);
    }
    path(xs.map((end) => [end, ys[0]]), { stroke: "#666", "stroke-width": 0.8 });
    add(svg, "text", { x: 4, y: 13, fill: "#444" }, yLabel);
    add(svg, "text", { x: 180, y: BOTTOM + 35, fill: "#444", "text-anchor": "middle" }, xLabel);
    const key = (label, style) => label && add(add(caption, "span", { class: "key" }), "i", { style }).after(label);
    return {
      line(label, colour, points, width = 1.8) {
        path(points, { stroke: colour, "stroke-width": width });
        key(label, `height:2px;width:22px;background:${colour}`);
      },
      patch(label, colour, points, opacity) {
        path(points, { fill: colour, "fill-opacity": opacity });
        key(label, `background:${colour};opacity:${opacity}`);
      },
      note: (text) => text && add(caption, "p", {}, text),
    };
  };
  const overTime = (parent, name, title, unit, years, values) => {
    const [xs, ys] = [[Math.min(...years), Math.max(...years)], range(values)];
    return chart(parent, name, title, ["Year", xs, whole(xs, 6)], [unit, ys, amounts(ys, 7)]);
  };
  const paired = (xs, ys) => xs.map((x, index) => [x, ys[index]]);

  const population = (parent, name, { past, years, limits, note }, take) => {
    const [observed, projected] = [take(past.length), take(years.length)];
    const [lower, upper] = [0, 1].map(() => take(limits === null ? 0 : years.length));
    const all = [observed, projected, lower, upper].flat();
    const draw = overTime(parent, name, "Population", "People", [...past, ...years], all);
    if (observed.some(Number.isFinite)) draw.line("Observed", INK, paired(past, observed));
    draw.line("Projected", BLUE, paired(years, projected));
    if (limits !== null) draw.patch(limits, BLUE, [...paired(years, lower), ...paired(years, upper).reverse()], 0.2);
    draw.note(note);
  };

  const pyramid = (parent, name, { years, bars, open }, take) => {
    const sides = [0, 1, 2, 3].map(() => take(bars.length));
    const longest = 1.02 * Math.max(...sides.flat()) || 1;
    const [xs, ys] = [[-longest, longest], [bars[0][0], bars.at(-1)[0] + bars.at(-1)[1]]];
    const across = ["People for each year of age", xs, amounts(xs, 6, Math.abs)];
    const draw = chart(parent, name, `Pyramid in ${years.at(-1)}`, across, ["Age", ys, whole(ys, 7)]);
    const edge = (side, sign) => {
      const corners = bars.flatMap(([age, width], index) => [age, age + width].map((up) => [sign * sides[side][index], up]));
      return [[0, ys[0]], ...corners, [0, ys[1]]];
    };
    draw.patch("Males (left)", BLUE, edge(3, -1), 0.6);
    draw.patch("Females", RED, edge(2, 1), 0.6);
    draw.line(String(years[0]), INK, edge(1, -1), 1);
    draw.line("", INK, edge(0, 1), 1);
    if (open !== null) draw.note(`The group ${open}+ is spread over ${bars.at(-1)[1]} years.`);
  };

  const change = (parent, name, { years, components }, take) => {
    const series = components.map(() => take(years.length - 1));
    const draw = overTime(parent, name, "Components of change", "People a year", years, [0, ...series.flat()]);
    draw.line("", "#666", years.map((year) => [year, 0]), 0.8);
    series.forEach((values, index) => {
      const levels = values.flatMap((value, step) => [[years[step], value], [years[step + 1], value]]);
      draw.line(components[index], COMPONENTS[index % COMPONENTS.length], levels);
    });
  };

  const show = (option, panel) => {
    const about = JSON.parse(option.parentNode.dataset.about);
    const [name, fields] = [option.textContent, option.dataset.v.split(" ")];
    const [first, last, growth, lower, upper] = fields.slice(0, 5).map(Number);
    let text = `${written(first)} people in ${about.years[0]} and ${written(last)} in ${about.years.at(-1)}`;
    if (Number.isFinite(growth)) text += ` (${growth > 0 ? "+" : ""}${written(growth, 1)}%)`;
    if (Number.isFinite(lower + upper)) text += `. ${about.limits}: from ${written(lower)} to ${written(upper)}`;
    panel.replaceChildren();
    add(panel, "h3", {}, name);
    add(panel, "p", {}, `${text}.`);
    const charts = add(panel, "div", { class: "charts" });
    population(charts, name, about, decoder(fields.slice(5)));
    if (about.bars.length) pyramid(charts, name, about, decoder(fields.slice(8)));
    if (about.components.length) change(charts, name, about, decoder(fields.slice(11)));
  };

  for (const chooser of document.querySelectorAll(".chooser")) {
    const [list, panel] = ["select", "[aria-live]"].map((part) => chooser.querySelector(part));
    const update = () => [...list.selectedOptions].forEach((option) => show(option, panel));
    list.addEventListener("change", update);
    // On going back to the page, a browser restores the choice only after this script has run.
    addEventListener("pageshow", update);
    update();
  }
}
