// The page's state: which data, branch and pair of runs are shown.

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId("data").textContent);
const termTable = new TermTable(...["terms", "search", "fold", "more", "count"].map(byId));
const state = { runSet: 0, branch: 0, pair: [] };

const currentBranch = () => report[state.runSet].branches[state.branch];
const currentPair = () => ["first", "second"].map((id) => currentBranch().runs[byId(id).selectedIndex]);

const shownRuns = (branch) => branch.shown.map((position) => branch.runs[position]);
const testOf = (branch, first, second) => branch.pairs[[first, second].map((run) => branch.runs.indexOf(run))];

function pairSentences(branch, first, second) {
  if (first === second) return ["Choose two different methods."];
  return testOf(branch, first, second)?.sentences ?? ["The test of this pair is in pairwise.tsv."];
}

// A pair's gains are stored once, from the side of the run that ranks higher.
function gainsOf(branch, first, second, kind) {
  const negated = ([value, low, high]) => [value, high, low].map((x) => (x === null ? null : -x));
  const stored = testOf(branch, first, second)?.gains?.[kind] ?? testOf(branch, second, first)?.gains?.[kind].map(negated);
  const sum = (terms) => terms.reduce((total, term) => total + first.values[term] - second.values[term], 0);
  return stored ?? branch.bands[kind].members.map((terms) => [sum(terms) / terms.length, null, null]);
}

// All charts of a row are shown or hidden before any is drawn, since each takes its width from the others.
function drawEach(row, items, drawOne) {
  const charts = [...row.children];
  charts.forEach((chart, kind) => (chart.hidden = !items[kind]));
  charts.forEach((chart, kind) => items[kind] && drawOne(chart, items[kind], kind));
}

function showPlace() {
  const { branches } = report[state.runSet];
  const branch = currentBranch();
  for (const part of document.querySelectorAll("[data-run-set]")) {
    const { runSet, branch: number = state.branch } = part.dataset;
    part.hidden = Number(runSet) !== state.runSet || Number(number) !== state.branch;
  }
  const buttons = branches.map(({ name }, number) => {
    const onclick = () => {
      state.branch = number;
      showPlace();
      byId("branches").children[number].focus({ preventScroll: true });
    };
    return element("button", { className: "plain", ariaPressed: number === state.branch, onclick }, name);
  });
  byId("branches").replaceChildren(...buttons);
  const best = shownRuns(branch);
  for (const part of document.querySelectorAll("[data-text]")) part.textContent = branch[part.dataset.text];
  for (const part of document.querySelectorAll(".by-term")) part.hidden = !branch.scored.length;
  byId("untested-terms").hidden = branch.metric === branch.termMetric;
  byId("gains").hidden = !branch.bands.length;
  drawEach(byId("rankings"), branch.rankings, (chart, title, kind) => drawRanking(chart, best, kind, title));
  const labels = branch.runs.map((run) => run.label);
  const fits = (pair) => pair.length === 2 && pair.every((label) => labels.includes(label));
  const first = labels[branch.focus ?? 0];
  const usual = [first, labels.find((label) => label !== first) ?? first];
  const pair = [state.pair, report[state.runSet].pair].find((each) => fits(each) && (branch.focus === null || each[0] === first)) ?? usual;
  ["first", "second"].forEach((id, side) => {
    byId(id).replaceChildren(...labels.map((label) => element("option", {}, label)));
    byId(id).selectedIndex = labels.indexOf(pair[side]);
  });
  byId("first").disabled = branch.focus !== null;
  for (const part of document.querySelectorAll(".paired")) part.hidden = labels.length < 2;
  if (branch.focus === null) showMatrix(branch, best);
  else byId("all-pairs").hidden = true;
  showPair();
}

function showPair() {
  const branch = currentBranch();
  const [first, second] = currentPair();
  termTable.show(branch, first, second);
  drawCurves(byId("curves"), shownRuns(branch), first, second);
  const breakdowns = branch.breakdowns.map((each) => each.labels.length > 0 && each);
  drawEach(byId("breakdowns"), breakdowns, (chart, each) => drawBreakdown(chart, branch, each, shownRuns(branch), first, second));
  if (branch.runs.length < 2) return;
  const sentences = pairSentences(branch, first, second);
  byId("pair-verdict").replaceChildren(...sentences.map((sentence) => element("p", {}, sentence)));
  byId("gain-title").textContent = `${first.label} minus ${second.label}, by kind of term`;
  showScatter();
  ["gain-size", "gain-degree"].forEach((id, kind) => {
    const bands = branch.bands[kind];
    byId(id).hidden = !bands;
    if (bands) drawGains(byId(id), bands, gainsOf(branch, first, second, kind), branch.metric);
  });
}

function showScatter() {
  const isFound = (term) => termTable.words.length > 0 && termTable.matches(term);
  const onPick = (term) => {
    byId("search").value = currentBranch().terms[term];
    showSearch();
    remember();
  };
  const branch = currentBranch();
  if (branch.scored.length) drawScatter(byId("scatter"), branch, ...currentPair(), branch.termMetric, isFound, onPick);
}

function showSearch() {
  termTable.restart();
  // The table answers each key at once; thousands of points wait for a pause.
  clearTimeout(state.redraw);
  if (currentBranch().runs.length > 1) state.redraw = setTimeout(showScatter, 250);
}

function choosePair() {
  state.pair = currentPair().map((run) => run.label);
  showPair();
}

function showMatrix(branch, runs) {
  const cell = (first, second) => {
    const test = testOf(branch, first, second);
    if (!test) return element("td");
    const onclick = () => {
      byId("first").selectedIndex = runs.indexOf(first);
      byId("second").selectedIndex = runs.indexOf(second);
      choosePair();
      byId("where").scrollIntoView();
    };
    const mark = { better: "*", worse: "*", "practically equal": "\u2248" }[test.conclusion] ?? "";
    const button = element("button", { title: test.sentences.join("\n"), onclick }, test.cell + mark);
    const made = element("td", { className: mark === "*" ? test.conclusion : "open" }, button);
    made.dataset.label = `against ${second.label}`;
    return made;
  };
  const numbers = runs.map((run, i) => element("th", { scope: "col", title: run.label }, `${i + 1}`));
  const rows = runs.map((first, i) => {
    const name = element("th", { scope: "row", className: "name" }, `${i + 1}. ${first.label}`);
    return element("tr", {}, name, ...runs.map((second) => cell(first, second)));
  });
  const header = element("tr", {}, element("th", { className: "name" }, "Method"), ...numbers);
  byId("matrix").replaceChildren(element("thead", {}, header), element("tbody", {}, ...rows));
}

byId("run-set").addEventListener("change", (event) => {
  const { name } = currentBranch();
  state.runSet = event.target.selectedIndex;
  state.branch = Math.max(0, report[state.runSet].branches.findIndex((branch) => branch.name === name));
  showPlace();
});
byId("first").addEventListener("change", choosePair);
byId("second").addEventListener("change", choosePair);
byId("search").addEventListener("input", showSearch);

// The controls' state is kept in the address, so it survives Back and a reload, and can be sent as a link.
const folds = [...document.querySelectorAll("details")];

function remember() {
  const { runSet, branch, pair } = state;
  const open = [...folds.keys()].filter((number) => folds[number].open);
  const kept = { runSet, branch, pair, open, search: byId("search").value, fold: byId("fold").value, sort: termTable.chosen };
  try {
    history.replaceState(null, "", `#${encodeURIComponent(JSON.stringify(kept))}`);
  } catch {
    // A sandboxed frame has no address of its own.
  }
}

function recall() {
  try {
    const { runSet, branch, pair, open, search, fold, sort } = JSON.parse(decodeURIComponent(location.hash.slice(1)));
    if (!(Number.isInteger(runSet) && Number.isInteger(branch) && report[runSet].branches[branch])) return;
    Object.assign(state, { runSet, branch, pair: [...pair] });
    folds.forEach((part, number) => (part.open = open.includes(number)));
    [byId("run-set").selectedIndex, byId("search").value, byId("fold").value] = [runSet, search, fold];
    termTable.chosen = sort;
  } catch {
    // The address holds no state, or that of another report.
  }
}

if (report.length) {
  for (const part of document.querySelectorAll(".scripted")) part.hidden = false;
  recall();
  showPlace();
  // After the event's own work; a click opens its <details> only then.
  for (const kind of ["click", "input", "change"]) document.addEventListener(kind, () => setTimeout(remember));
}
