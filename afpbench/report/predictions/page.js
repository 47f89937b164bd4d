"use strict";
const ROWS_AT_FIRST = 20, ROWS_MORE = 200, LINKED_AT_FIRST = 6;
const GENE_FIELDS = ["protein", "symbol", "given"], SEARCHED = [...GENE_FIELDS, "full_name", "term", "name"];
const page = JSON.parse(document.getElementById("data").textContent);
const count = (number) => number.toLocaleString("en");
const percent = (share) => (share < 0.005 ? "<1%" : share > 0.955 ? ">95%" : `${Math.round(100 * share)}%`);

// Strings become text nodes, so nothing in the data is ever read as markup.
function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

const small = (...children) => element("small", {}, ...children);
const link = (href, text) => element("a", { href, target: "_blank", rel: "noreferrer" }, text);

function uniprot(gene, text = gene) {
  const isAccession = /^([OPQ]\d[A-Z\d]{3}\d|[A-NR-Z]\d([A-Z][A-Z\d]{2}\d){1,2})$/.test(gene);
  return link(`https://www.uniprot.org/uniprotkb${isAccession ? "/" : "?query="}${encodeURIComponent(gene)}`, text);
}

function linked([network, genes]) {
  const { title, colour } = page.networks[network], rest = genes.slice(LINKED_AT_FIRST);
  const more = element("details", {}, element("summary", {}, `and ${rest.length} more`), rest.join(", "));
  const label = element("span", { className: `dot network${colour}`, title: network }, `${title}:`);
  return element("div", {}, label, ` ${genes.slice(0, LINKED_AT_FIRST).join(", ")} `, ...(rest.length ? [more] : []));
}

const relative = ([gene, about]) => element("div", {}, uniprot(gene), ` ${about}`);

// What a cell shows, by its column's field.
const CELLS = {
  protein: (row) => [element("b", {}, row.protein)],
  symbol: (row) => [
    element("b", {}, uniprot(row.gene, row.symbol)),
    row.given && row.given !== row.symbol ? ` (${row.given.replaceAll("|", ", ")}) ` : " ",
    small(row.full_name ?? ""),
  ],
  name: (row) => {
    const term = /^GO:\d{7}$/.test(row.term) ? link(`https://www.ebi.ac.uk/QuickGO/term/${row.term}`, row.term) : row.term;
    return row.term ? [row.name, " ", small(row.term === row.name ? "" : term, " ", row.branch)] : [element("em", {}, row.name)];
  },
  precision: (row) => [row.precision === null ? "" : percent(row.precision)],
  proteins: (row) => [element("button", { className: "plain", onclick: () => searchFor(row.term) }, count(row.proteins))],
  fits: (row) => [row.fits ? "yes" : element("span", { className: "misfit" }, "no")],
  found_again: (row) => [row.found_again ? "yes" : "no"],
  q_list: (row) => [row.q_list.toPrecision(1)],
  q_with_candidates: (row) => [row.q_with_candidates.toPrecision(1)],
  support: (row) => (row.support.length ? row.support.map(linked) : [small("no direct link")]),
  evidence: (row) => (row.evidence.length ? row.evidence.map(relative) : [small("none")]),
};

function searchFor(text) {
  const search = document.querySelector("#predicted input");
  search.value = text;
  search.dispatchEvent(new Event("input"));
  search.scrollIntoView();
}

function exported(value) {
  const text = Array.isArray(value) ? value.map((parts) => parts.flat().join(" ")).join("|") : String(value ?? "NA");
  // A spreadsheet would run a cell that starts like a formula.
  const safe = text.replace(/[\x00-\x1f]/g, " ").replace(/^\s*[=+\-@#!']/, "'$&");
  return safe.includes('"') ? `"${safe.replaceAll('"', '""')}"` : safe;
}

function save(name, fields, rows) {
  const lines = [fields, ...rows.map((row) => fields.map((field) => exported(row[field])))];
  const file = new Blob(lines.map((cells) => `${cells.join("\t")}\n`), { type: "text/tab-separated-values" });
  element("a", { href: URL.createObjectURL(file), download: `${name}.tsv` }).click();
}

function compared(first, second) {
  if (typeof first === "string") return first.localeCompare(second, "en", { numeric: true });
  return Array.isArray(first) ? first.flat(2).length - second.flat(2).length : first - second;
}

function setUpTable(box) {
  const { columns: fields, rows: values } = page.tables[box.id];
  const rows = values.map((cells) => Object.fromEntries(fields.map((field, at) => [field, cells[at]])));
  const [search, branch, status, more, exporter] = ["input", "select", ".status", ".more", ".export"].map((part) => box.querySelector(part));
  const headers = [...box.querySelectorAll("th")];
  const branches = [...new Set(rows.map((row) => row.branch).filter(Boolean))];
  branch.append(...branches.map((name) => new Option(name)));
  branch.hidden = branches.length < 2;
  for (const row of rows) {
    row.text = [...SEARCHED.map((field) => row[field]), box.id === "predicted" ? page.above[row.term] : ""].join(" ").toLowerCase();
  }
  // The address keeps the controls, so that they survive Back and a reload.
  let [typed = "", chosen = "", sorted = "", limit = ROWS_AT_FIRST] = new URLSearchParams(location.hash.slice(1)).getAll(box.id);
  let matching = rows;
  [search.value, branch.value] = [typed, chosen];

  function show() {
    const query = search.value.trim().toLowerCase(), words = query.split(/\s+/);
    const field = sorted.replace("-", ""), sign = field === sorted ? 1 : -1;
    const isNamed = (row) => GENE_FIELDS.some((name) => row[name]?.toLowerCase() === query);
    matching = rows.filter((row) => (!branch.value || row.branch === branch.value) && words.every((word) => row.text.includes(word)));
    if (field || query) matching.sort((a, b) => (field ? sign * compared(a[field], b[field]) : isNamed(b) - isNamed(a)));
    box.querySelector("tbody").replaceChildren(...matching.slice(0, limit).map(tableRow));
    for (const header of headers) header.ariaSort = header.dataset.field !== field ? null : sign > 0 ? "ascending" : "descending";
    const shown = Math.min(limit, matching.length), kind = matching.length < rows.length ? "matching rows" : "rows";
    status.textContent = shown ? `${count(shown)} of ${count(matching.length)} ${kind}` : `No row matches. ${box.dataset.missing}`;
    more.hidden = shown === matching.length;
    exporter.hidden = !shown;
  }

  function tableRow(row) {
    const cells = headers.map((header) => {
      const field = header.dataset.field;
      const cell = element("td", { className: header.className }, ...(CELLS[field]?.(row) ?? [count(row[field])]));
      cell.dataset.title = header.textContent;
      return cell;
    });
    return element("tr", {}, ...cells);
  }

  function change(newLimit, newSorted = sorted) {
    [limit, sorted] = [newLimit, newSorted];
    const state = new URLSearchParams(location.hash.slice(1));
    state.delete(box.id);
    for (const value of [search.value, branch.value, sorted, limit]) state.append(box.id, value);
    history.replaceState(null, "", `#${state}`);
    show();
  }

  for (const header of headers) {
    const field = header.dataset.field;
    header.addEventListener("click", () => change(limit, sorted === field ? `-${field}` : field));
  }
  for (const control of [search, branch]) control.addEventListener("input", () => change(ROWS_AT_FIRST));
  more.addEventListener("click", () => change(Number(limit) + ROWS_MORE));
  exporter.addEventListener("click", () => save(box.id, fields, matching));
  show();
}

function setUpDrawing(figure) {
  const genes = [...figure.querySelectorAll(".gene")];
  const lines = [...figure.querySelectorAll("line")];
  const caption = figure.querySelector("#chosen");
  const hint = caption.textContent;
  const ends = (line) => line.dataset.genes.split(" ").map(Number);

  function choose(number) {
    const own = lines.filter((line) => ends(line).includes(number));
    const near = new Set([number, ...own.flatMap(ends)]);
    lines.forEach((line) => line.classList.toggle("faded", number !== null && !own.includes(line)));
    genes.forEach((gene, other) => gene.classList.toggle("faded", number !== null && !near.has(other)));
    caption.textContent = number === null ? hint : genes[number].querySelector("title").textContent;
  }

  genes.forEach((gene, number) => {
    for (const event of ["mouseenter", "focus"]) gene.addEventListener(event, () => choose(number));
    for (const event of ["mouseleave", "blur"]) gene.addEventListener(event, () => choose(null));
  });
  for (const box of figure.querySelectorAll("input")) {
    box.addEventListener("change", () => {
      for (const line of lines) if (line.dataset.network === box.value) line.toggleAttribute("hidden", !box.checked);
    });
  }
}

document.querySelectorAll(".table").forEach(setUpTable);
document.querySelectorAll("figure").forEach(setUpDrawing);
