// The table of terms by methods: searched, sorted, and folded.

const ROWS_AT_ONCE = 15;

// Children are added as nodes or as text, never as markup.
function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

class TermTable {
  constructor(table, search, fold, more, count) {
    Object.assign(this, { table, search, fold, more, count });
    fold.addEventListener("change", () => this.restart());
    more.addEventListener("click", () => {
      this.limit *= 4;
      this.render();
    });
  }

  show(branch, first, second) {
    const gain = (term) => first.values[term] - second.values[term];
    const others = branch.runs.filter((run) => run !== first && run !== second);
    const tone = (term) => ["behind", "", "ahead"][Math.sign(branch.sign * gain(term)) + 1];
    const difference = { title: "Difference", value: gain, format: signed, tone, order: -branch.sign };
    const runColumns = [...new Set([first, second, ...others])].map((run) => ({
      title: run.label,
      value: (term) => run.values[term],
      format: fixed,
      order: -branch.sign,
    }));
    const facts = [{ title: "Genes", value: (term) => branch.sizes[term], format: String, order: -1 }];
    if (branch.degrees?.some(Boolean)) {
      facts.push({ title: "Mean degree", value: (term) => branch.degrees[term], format: (x) => fixed(x, 1), order: -1 });
    }
    const leading = first === second ? runColumns.splice(0, 1) : [difference, ...runColumns.splice(0, 2)];
    this.columns = [{ title: "Term", value: (term) => branch.names[term], order: 1 }, ...leading, ...facts, ...runColumns];
    this.branch = branch;
    const column = this.columns.findIndex(({ title }) => title === this.chosen?.title);
    this.sorted = column < 0 ? { column: 1, order: -branch.sign } : { column, order: this.chosen.order };
    this.fold.parentElement.hidden = !branch.families;
    this.fold.options[0].hidden = !branch.twins;
    if (!branch.twins && this.fold.value === "twins") this.fold.value = "";
    this.restart();
  }

  restart() {
    this.words = this.search.value.toLowerCase().split(/\s+/).filter(Boolean);
    this.limit = ROWS_AT_ONCE;
    this.opened = new Set();
    this.render();
  }

  matches(term) {
    const text = `${this.branch.terms[term]} ${this.branch.names[term]}`.toLowerCase();
    return this.words.every((word) => text.includes(word));
  }

  // The terms found, in order; terms that are folded together stand where the first of them does.
  groups() {
    const { value } = this.columns[this.sorted.column];
    const compare = this.sorted.column ? (a, b) => a - b : new Intl.Collator().compare;
    const terms = this.branch.scored.filter((term) => this.matches(term));
    terms.sort((a, b) => this.sorted.order * compare(value(a), value(b)));
    const numbers = this.branch[this.fold.value];
    const groups = new Map();
    for (const term of terms) {
      const key = numbers ? numbers[term] : term;
      if (!groups.has(key)) groups.set(key, []);
      groups.get(key).push(term);
    }
    return [...groups.values()];
  }

  render() {
    const groups = this.groups();
    const rows = groups.slice(0, this.limit).flatMap(([head, ...rest]) => [
      this.row(head, "", rest.length),
      ...(this.opened.has(head) ? rest.map((term) => this.row(term, "member", 0)) : []),
    ]);
    const header = element("tr", {}, ...this.columns.map((column, position) => this.header(column, position)));
    this.table.replaceChildren(element("thead", {}, header), element("tbody", {}, ...rows));
    const found = groups.flat().length;
    const counted = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
    const shown = groups.length > this.limit ? `; the first ${this.limit} are shown` : "";
    const folded = groups.length < found ? ` in ${counted(groups.length, "row")}` : "";
    this.count.textContent = found ? `${counted(found, "term")}${folded}${shown}.` : "No term matches.";
    this.more.hidden = !shown;
  }

  header(column, position) {
    const isSorted = this.sorted.column === position;
    const onclick = () => {
      this.sorted = { column: position, order: isSorted ? -this.sorted.order : column.order };
      this.chosen = { title: column.title, order: this.sorted.order };
      this.restart();
      this.table.querySelectorAll("thead button")[position].focus({ preventScroll: true });
    };
    const cell = element("th", { scope: "col", className: position ? "" : "name" }, element("button", { onclick }, column.title));
    if (isSorted) cell.setAttribute("aria-sort", this.sorted.order > 0 ? "ascending" : "descending");
    return cell;
  }

  row(term, className, relatives) {
    const [id, name] = [this.branch.terms[term], this.branch.names[term]];
    const head = element("th", { scope: "row", className: "name" }, element("span", {}, name), " ");
    if (id !== name) head.append(element("small", {}, id), " ");
    if (relatives) {
      const isOpen = this.opened.has(term);
      const onclick = () => {
        this.opened[isOpen ? "delete" : "add"](term);
        this.render();
      };
      const label = `${isOpen ? "hide " : "+"}${relatives} related`;
      head.append(element("button", { className: "family", ariaExpanded: isOpen, onclick }, label));
    }
    const cell = (column) => element("td", { className: column.tone?.(term) ?? "" }, column.format(column.value(term)));
    return element("tr", { className }, head, ...this.columns.slice(1).map(cell));
  }
}
