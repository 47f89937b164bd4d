// The page's charts, drawn by Plotly.

const BLUE = "#2166ac", ORANGE = "#c2571f", GREY = "#8a8f94";

// Plotly reads tags, entities and formulas in every label.
const plain = (text) => text.replace(/[&<>$]/g, (mark) => `&#${mark.charCodeAt(0)};`);

function wrapped(text, width) {
  const lines = text.match(new RegExp(`\\S.{0,${width - 1}}(?=\\s|$)|\\S{${width}}`, "gu")) ?? [];
  return lines.map(plain).join("<br>");
}

const fixed = (value, digits = 3) => (value === null ? "" : value.toFixed(digits));
const signed = (value, digits = 3) => (value === null ? "" : (value > 0 ? "+" : "") + value.toFixed(digits));
const isNarrow = () => document.documentElement.clientWidth < 600;

function axis(title, more = {}) {
  const look = { automargin: true, fixedrange: true, zeroline: false, gridcolor: "#e9edf0" };
  return { title: { text: wrapped(title, 44), standoff: 8 }, ...look, ...more };
}

function draw(element, traces, layout) {
  const look = {
    font: { family: "system-ui, sans-serif", size: 12, color: "#1c2530" },
    margin: { l: 10, r: 10, t: 24, b: 10 },
    hovermode: "closest",
    hoverlabel: { bgcolor: "#fff", align: "left", font: { color: "#1c2530" } },
    dragmode: false,
    showlegend: false,
  };
  // Listed by name, so that no button can send the chart anywhere.
  const modeBarButtons = [layout.dragmode ? ["resetScale2d", "toImage"] : ["toImage"]];
  const config = { responsive: true, displaylogo: false, modeBarButtons, toImageButtonOptions: { format: "svg" } };
  element.style.height = `${layout.height}px`;
  return Plotly.react(element, traces.map((trace) => ({ hoverinfo: "text", ...trace })), { ...look, ...layout }, config);
}

function errorBars(estimates, color) {
  const array = estimates.map(([value, , high]) => (high === null ? null : high - value));
  const arrayminus = estimates.map(([value, low]) => (low === null ? null : value - low));
  return { type: "data", symmetric: false, array, arrayminus, color, thickness: 1.4, width: 0 };
}

function estimateText([value, low, high], format) {
  return format(value) + (low === null ? "" : ` (${format(low)} to ${format(high)})`);
}

function drawRanking(element, runs, kind, title) {
  const names = runs.map((run) => wrapped(run.label, isNarrow() ? 20 : 30));
  const lines = Math.max(...names.map((name) => name.split("<br>").length));
  const traces = [false, true].map((isControl) => {
    const shown = runs.filter((run) => run.control === isControl);
    const color = isControl ? GREY : BLUE;
    return {
      x: shown.map((run) => run.standings[kind].estimate[0]),
      y: shown.map((run) => runs.indexOf(run)),
      text: shown.map((run) => `${wrapped(run.label, 40)}<br>${estimateText(run.standings[kind].estimate, fixed)}`),
      mode: "markers",
      marker: { size: 9, color: shown.map((run) => (run.standings[kind].differs ? "#fff" : color)), line: { color, width: 1.5 } },
      error_x: errorBars(shown.map((run) => run.standings[kind].estimate), color),
    };
  });
  const yaxis = axis("", { tickvals: [...runs.keys()], ticktext: names, range: [runs.length - 0.5, -0.5] });
  draw(element, traces, { height: 80 + runs.length * (7 + 15 * lines), xaxis: axis(title), yaxis });
}

function drawScatter(element, branch, first, second, metric, isFound, onPick) {
  const terms = branch.scored;
  const values = terms.flatMap((term) => [first.values[term], second.values[term]]);
  const ends = [values.reduce((a, b) => Math.min(a, b)), values.reduce((a, b) => Math.max(a, b))];
  const points = (chosen, marker) => ({
    x: chosen.map((term) => second.values[term]),
    y: chosen.map((term) => first.values[term]),
    customdata: chosen,
    text: chosen.map((term) =>
      [
        `<b>${wrapped(branch.names[term], 36)}</b>`,
        `${plain(branch.terms[term])}, ${branch.sizes[term]} genes`,
        ...[first, second].map((run) => `${wrapped(run.label, 36)}: ${fixed(run.values[term])}`),
      ].join("<br>"),
    ),
    mode: "markers",
    marker,
  });
  const side = (term) => Math.sign(branch.sign * (first.values[term] - second.values[term]));
  const look = { size: terms.length > 1500 ? 4.5 : 6.5, opacity: 0.55 };
  const traces = [
    ...[ORANGE, GREY, BLUE].map((color, i) => points(terms.filter((term) => side(term) === i - 1), { ...look, color })),
    points(terms.filter(isFound), { size: 11, symbol: "circle-open", color: "#000", line: { width: 1.5 } }),
  ];
  const margin = 0.03 * (ends[1] - ends[0] || 1);
  const scale = () => ({ range: [ends[0] - margin, ends[1] + margin], fixedrange: isNarrow() });
  const diagonal = { type: "line", x0: ends[0], y0: ends[0], x1: ends[1], y1: ends[1], layer: "below" };
  draw(element, traces, {
    height: Math.min(520, element.clientWidth),
    dragmode: isNarrow() ? false : "zoom",
    xaxis: axis(`${metric} of ${second.label}`, scale()),
    yaxis: axis(`${metric} of ${first.label}`, scale()),
    shapes: [{ ...diagonal, line: { color: GREY, width: 1 } }],
  });
  element.removeAllListeners("plotly_click");
  element.on("plotly_click", (event) => onPick(event.points[0].customdata));
}

function drawGains(element, bands, gains, metric) {
  const places = [...gains.keys()];
  const trace = {
    x: places,
    y: gains.map(([value]) => value),
    text: gains.map((gain, i) => `${bands.members[i].length} terms<br>${estimateText(gain, (x) => signed(x, 4))}`),
    mode: "markers",
    marker: { size: 9, color: BLUE },
    error_y: errorBars(gains, BLUE),
  };
  draw(element, [trace], {
    height: 260,
    xaxis: axis(bands.title, { tickvals: places, ticktext: bands.labels, showgrid: false, range: [-0.5, places.length - 0.5] }),
    yaxis: axis(`Difference in ${metric}`, { zeroline: true, zerolinecolor: GREY, rangemode: "tozero" }),
  });
}

// The chosen pair in colour, over the other runs in grey.
function drawRuns(element, runs, first, second, trace, layout) {
  const styled = (run, color, width) => ({
    name: wrapped(run.label, 36),
    text: wrapped(run.label, 36),
    line: { color, width, dash: run.control ? "dot" : "solid" },
    marker: { color, size: 4 + 2 * width },
    showlegend: width > 1,
    ...trace(run),
  });
  const others = runs.filter((run) => run !== first && run !== second).map((run) => styled(run, "#c3c9cf", 1));
  const chosen = first === second ? [styled(first, BLUE, 2)] : [styled(second, ORANGE, 2), styled(first, BLUE, 2)];
  const legend = { orientation: "h", x: 0, y: 1, yanchor: "bottom", traceorder: "reversed" };
  draw(element, [...others, ...chosen], { height: 380, showlegend: true, legend, ...layout });
}

function drawBreakdown(element, branch, breakdown, runs, first, second) {
  const trace = (run) => {
    const y = breakdown.values[branch.runs.indexOf(run)];
    const text = y.map((value) => `${wrapped(run.label, 36)}: ${fixed(value)}`);
    return { y, text, mode: breakdown.isOrdered ? "lines+markers" : "markers" };
  };
  const tickangle = breakdown.isOrdered || breakdown.labels.length < 4 ? 0 : -45;
  const count = (part) => `${tickangle ? " " : "<br>"}(${breakdown.targets[part].toLocaleString("en")})`;
  const ticktext = breakdown.labels.map((name, part) => wrapped(name, tickangle ? 30 : 8) + count(part));
  const range = [-0.5, ticktext.length - 0.5];
  drawRuns(element, runs, first, second, trace, {
    xaxis: axis(breakdown.title, { tickvals: [...ticktext.keys()], ticktext, tickangle, range, showgrid: false }),
    yaxis: axis(branch.rankings[0], { rangemode: "tozero" }),
  });
}

function drawCurves(element, runs, first, second) {
  const trace = (run) => ({ x: run.curve[0], y: run.curve[1], mode: "lines" });
  drawRuns(element, runs, first, second, trace, { xaxis: axis("Recall", { range: [0, 1] }), yaxis: axis("Precision", { range: [0, 1.02] }) });
}
