"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const OPTIMUM = "#d62728", CHOSEN = "#f2a200", LINE = "#2b6cb0", FAINT = "#a9b4c0";
const MOST_NUMBERED = 40;
const rows = data.converged.map((_, row) => row);
const valueAxis = data.variables.length;

// The reader's choices live in the address, so that they outlast a reload.
const choices = { row: null, column: 0, way: 1, across: 0, up: 1, zoom: {}, top: 0, tableTop: 0 };
try {
  Object.assign(choices, JSON.parse(decodeURIComponent(location.hash.slice(1))));
} catch {
  // There are none yet.
}

function remember() {
  history.replaceState(null, "", "#" + encodeURIComponent(JSON.stringify(choices)));
}

// Plotly reads tags and entities in its texts.
function plain(text) {
  return text.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
}

function draw(id, traces, layout) {
  const element = document.getElementById(id);
  if (!element) return;
  for (const [axis, range] of Object.entries(choices.zoom[id] ?? {})) {
    layout[axis] = { ...layout[axis], range };
  }
  const isNew = !element.on;
  const common = {
    margin: { l: 55, r: 15, t: 15, b: 45 },
    showlegend: false,
    hovermode: "closest",
    font: { family: "system-ui, sans-serif" },
  };
  Plotly.react(element, traces, { ...common, ...layout }, { responsive: true, displayModeBar: false });
  if (!isNew) return;
  element.on("plotly_click", ({ points }) => {
    if (points[0].customdata !== undefined) choose(points[0].customdata);
  });
  element.on("plotly_relayout", (change) => {
    for (const axis of ["xaxis", "yaxis"]) {
      const range = [change[`${axis}.range[0]`], change[`${axis}.range[1]`]];
      if (range[0] !== undefined) (choices.zoom[id] ??= {})[axis] = range;
      else if (change[`${axis}.autorange`] || change[`${axis}.range`]) delete choices.zoom[id]?.[axis];
    }
    remember();
  });
}

function axisOf(index) {
  if (index >= valueAxis) return { ...data.values, layout: { title: { text: "value" }, automargin: true } };
  const variable = data.variables[index];
  const [low, high] = variable.isLog ? variable.range.map(Math.log10) : variable.range;
  const margin = 0.03 * (high - low) || 1;
  const layout = {
    title: { text: plain(variable.name) },
    type: variable.isLog ? "log" : "linear",
    range: [low - margin, high + margin],
    zeroline: false,
    automargin: true,
  };
  if (variable.isChoice || variable.isLog) {
    Object.assign(layout, { tickvals: variable.ticks, ticktext: variable.labels.map(plain) });
  }
  return { ...variable, layout };
}

function drawPlane() {
  const across = axisOf(choices.across), up = axisOf(choices.up);
  const points = (isValid, marker) => {
    const kept = data.ranks.flatMap((rank, k) => ((rank !== null) === isValid ? [k] : []));
    return {
      x: kept.map((k) => across.points[k]),
      y: kept.map((k) => up.points[k]),
      mode: "markers",
      marker: { color: kept.map((k) => data.ranks[k]), ...marker },
      hoverinfo: "skip",
    };
  };
  const optima = (shown, color, size) => ({
    x: shown.map((row) => across.optima[row]),
    y: shown.map((row) => up.optima[row]),
    customdata: shown,
    text: shown.map((row) => (rows.length <= MOST_NUMBERED || row === choices.row ? `${row + 1}` : "")),
    hovertext: shown.map((row) => `row ${row + 1}: ${data.values.optima[row]}`),
    hoverinfo: "text",
    mode: "markers+text",
    textposition: "top right",
    textfont: { size: 14, weight: "bold", color: "#8f1414", shadow: "auto" },
    cliponaxis: false,
    marker: {
      size,
      color: shown.map((row) => (data.converged[row] ? color : "white")),
      line: { width: 2, color },
    },
  });
  const traces = [
    points(false, { symbol: "x-thin", size: 6, line: { width: 1, color: "#5b6875" } }),
    points(true, { size: 5, cmin: 0, cmax: 1, colorscale: [[0, "#0b3a73"], [1, "#c4dcf2"]] }),
    optima(rows.filter((row) => row !== choices.row).reverse(), OPTIMUM, rows.length > MOST_NUMBERED ? 6 : 9),
    optima(rows.filter((row) => row === choices.row), CHOSEN, 16),
  ];
  draw("plane", traces, { xaxis: across.layout, yaxis: up.layout });
}

// The chosen row is drawn last, and the better ones over the worse.
function lines(count, lit, traceOf) {
  const order = rows.slice(0, count).reverse().filter((row) => row !== lit);
  return [...order, ...(lit !== null && lit < count ? [lit] : [])].map((row) => {
    const trace = traceOf(row);
    return { customdata: trace.y.map(() => row), hovertemplate: `row ${row + 1}<extra></extra>`, ...trace };
  });
}

function drawParallel() {
  const axes = data.parallel, places = axes.map((_, place) => place);
  const element = document.getElementById("parallel");
  if (!element) return;
  element.style.minWidth = `${4.5 * axes.length}rem`;
  const traces = lines(rows.length, choices.row, (row) => ({
    x: places,
    y: axes.map((axis) => axis.heights[row]),
    mode: "lines+markers",
    marker: { size: 4 },
    line: { color: row === choices.row ? CHOSEN : LINE, width: row === choices.row ? 4 : 1.5 },
    opacity: row === choices.row ? 1 : 0.12 + 0.78 / (1 + row / 6),
  }));
  const annotations = axes.flatMap((axis, place) =>
    axis.labels.map((label, k) => ({
      x: place,
      y: axis.tickHeights[k],
      text: plain(label),
      showarrow: false,
      xanchor: "left",
      bgcolor: "rgba(255, 255, 255, 0.7)",
      font: { size: 11, color: "#44505c" },
    })),
  );
  draw("parallel", traces, {
    annotations,
    margin: { l: 10, r: 10, t: 15, b: 45 },
    xaxis: {
      tickvals: places,
      ticktext: axes.map((axis) => plain(axis.name)),
      range: [-0.3, axes.length - 0.3],
      gridcolor: FAINT,
      zeroline: false,
      fixedrange: true,
      automargin: true,
    },
    yaxis: { visible: false, range: [-0.05, 1.05], fixedrange: true },
  });
}

function drawResiduals() {
  const lit = choices.row ?? 0;
  const traces = lines(data.residuals.length, lit, (row) => ({
    y: data.residuals[row],
    dx: data.stride,
    mode: row === lit ? "lines+markers" : "lines",
    line: { color: row === lit ? CHOSEN : FAINT, width: row === lit ? 2 : 1 },
  }));
  // A poor fit must not flatten the one that is looked at.
  const reach = 1.5 * Math.max(...(data.residuals[lit] ?? []).map(Math.abs));
  const yaxis = { title: { text: "residual" }, automargin: true };
  draw("residuals", traces, {
    xaxis: { title: { text: "index" } },
    yaxis: reach > 0 ? { ...yaxis, range: [-reach, reach] } : yaxis,
  });
}

function drawProgress() {
  const best = data.progress.best[1];
  const isLog = best.length > 0 && Math.min(...best) > 0 && Math.max(...best) > 1e3 * Math.min(...best);
  const axes = {
    best: { title: { text: "best reading" }, type: isLog ? "log" : "linear", exponentformat: "e" },
    found: { title: { text: "optima found" }, rangemode: "tozero", dtick: rows.length < 8 ? 1 : undefined },
    coverage: { title: { text: "coverage" }, range: [0, 1.03] },
  };
  for (const [id, [x, y]] of Object.entries(data.progress)) {
    const isStep = id !== "coverage";
    const traces = [{ x, y, mode: isStep ? "lines" : "lines+markers", line: { color: LINE, shape: isStep ? "hv" : "linear" } }];
    const firstVisit = data.firsts[choices.row];
    const shapes = firstVisit === undefined ? [] : [
      { type: "line", x0: firstVisit, x1: firstVisit, yref: "paper", y0: 0, y1: 1, line: { color: CHOSEN, width: 3 } },
    ];
    const xaxis = { title: { text: "evaluations" }, rangemode: "tozero" };
    draw(id, traces, { shapes, xaxis, yaxis: { ...axes[id], automargin: true } });
  }
}

const tableRows = [...document.querySelectorAll("#optima tbody tr")];
const headings = [...document.querySelectorAll("#optima th")];

// Empty cells come last, whichever way it goes.
function sortTable() {
  const keyOf = (row) => row.cells[choices.column]?.dataset.key;
  const number = (key) => Number(key.replace("inf", "Infinity"));
  const sorted = [...tableRows].sort((one, other) => {
    const [a, b] = [keyOf(one), keyOf(other)];
    if (a === undefined || b === undefined) return (a === undefined) - (b === undefined);
    const difference = number(a) - number(b);
    return choices.way * (Number.isNaN(difference) ? a.localeCompare(b) : difference);
  });
  document.querySelector("#optima tbody")?.append(...sorted);
  headings.forEach((heading, column) => {
    const order = choices.way > 0 ? "ascending" : "descending";
    heading.setAttribute("aria-sort", column === choices.column ? order : "none");
  });
}

function show() {
  tableRows.forEach((element, row) => element.classList.toggle("chosen", row === choices.row));
  drawPlane();
  drawParallel();
  drawResiduals();
  drawProgress();
}

function choose(row) {
  choices.row = row === choices.row ? null : row;
  choices.place = data.variables.map((variable) => variable.optima[row]);
  remember();
  show();
}

// Rows change their order while a study runs, so the chosen one is found again by its place.
function findChosenRow() {
  const distance = (row) =>
    Math.hypot(...data.variables.map(({ optima, range }, j) => (optima[row] - choices.place[j]) / (range[1] - range[0] || 1)));
  if (choices.row === null || !choices.place || rows.length === 0) return null;
  return rows.reduce((best, row) => (distance(row) < distance(best) ? row : best));
}

tableRows.forEach((element, row) => {
  element.addEventListener("click", () => choose(row));
  element.addEventListener("keydown", ({ key }) => key === "Enter" && choose(row));
});
headings.forEach((heading, column) => {
  heading.addEventListener("click", () => {
    choices.way = column === choices.column ? -choices.way : 1;
    choices.column = column;
    remember();
    sortTable();
  });
});
for (const menu of document.querySelectorAll("select")) {
  menu.append(...[...data.variables.map(({ name }) => name), "value"].map((name, j) => new Option(name, j)));
  menu.value = choices[menu.id];
  menu.addEventListener("change", () => {
    choices[menu.id] = Number(menu.value);
    delete choices.zoom.plane;
    remember();
    drawPlane();
  });
}

choices.row = findChosenRow();
sortTable();
show();

const scroller = document.getElementById("scroller") ?? {};
scroller.scrollTop = choices.tableTop;
if (choices.top) scrollTo(0, choices.top);

if (data.reload) {
  let lastTouch = 0;
  for (const kind of ["pointerdown", "pointermove", "wheel", "keydown"]) {
    addEventListener(kind, () => (lastTouch = Date.now()));
  }
  setInterval(() => {
    if (Date.now() - lastTouch < 1500) return;
    Object.assign(choices, { top: scrollY, tableTop: scroller.scrollTop });
    remember();
    location.reload();
  }, 1000 * data.reload);
}
