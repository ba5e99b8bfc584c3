// Adds searching, sorting and copying to a page that is complete without it.
"use strict";

(() => {
  const CONFIRMATION_MS = 2000;
  const all = (selector, root = document) => [...root.querySelectorAll(selector)];
  const byId = (id) => document.getElementById(id);

  function makeButton(text, onClick) {
    const button = document.createElement("button");
    button.type = "button";
    button.textContent = text;
    button.addEventListener("click", onClick);
    return button;
  }

  // A page that is served over plain HTTP has no navigator.clipboard.
  async function copy(source) {
    try {
      await navigator.clipboard.writeText(source.textContent);
      return true;
    } catch {
      getSelection().selectAllChildren(source);
      return document.execCommand("copy");
    }
  }

  function addCopyButton(source) {
    const button = makeButton("Copy", async () => {
      button.textContent = (await copy(source)) ? "Copied" : "Selected";
      setTimeout(() => (button.textContent = "Copy"), CONFIRMATION_MS);
    });
    button.className = "copy";
    button.setAttribute("aria-live", "polite");
    source.after(" ", button);
  }

  // Returns a function that clears the filters.
  function addFilters(rows) {
    const controls = ["search", "partition", "verdict"].map(byId);
    const [search, partition, verdict] = controls;
    const everything = byId("shown").textContent;
    let names;

    // Only the names: the sentences of the details would match nearly every row.
    const namesOf = (row) =>
      all("summary > b, .key, code", row).map((name) => name.textContent).join("\n").toLowerCase();

    function apply() {
      const words = search.value.toLowerCase().split(/\s+/).filter(Boolean);
      let shown = 0;
      names ??= rows.map(namesOf);
      rows.forEach((row, index) => {
        const matches =
          words.every((word) => names[index].includes(word)) &&
          (!partition.value || row.dataset.partition === partition.value) &&
          (!verdict.value || row.dataset.is.split(" ").includes(verdict.value));
        if (row.hidden === matches) row.hidden = !matches;
        shown += matches;
      });
      byId("shown").textContent = shown === rows.length ? everything : `${shown} of ${everything}`;
    }

    for (const control of controls) {
      control.addEventListener(control === search ? "input" : "change", apply);
    }
    // Going back to the page restores what the controls held.
    addEventListener("pageshow", () => controls.some((control) => control.value) && apply());
    document.querySelector(".controls").hidden = false;
    return () => {
      for (const control of controls) control.value = "";
      apply();
    };
  }

  // The status sorts the worst first, and empty cells come last.
  // Equal rows stay in the order of their names.
  function addSorting(rows) {
    const { compare } = new Intl.Collator("en", { numeric: true });
    const buttons = all(".columns > span").map((heading, column) => {
      const button = makeButton(heading.textContent, () => sortBy(column));
      heading.replaceChildren(button);
      return button;
    });

    function mark(column, order) {
      buttons.forEach((button, index) => {
        button.dataset.order = index === column ? order : "";
        const state = index === column ? ` (now ${order})` : "";
        button.setAttribute("aria-label", `Sort by ${button.textContent}${state}`);
      });
    }

    function sortBy(column) {
      const sign = buttons[column].dataset.order === "ascending" ? -1 : 1;
      const keyed = rows.map((row, index) => {
        const cell = all("summary > :not(i)", row)[column];
        const rank = Number(cell.dataset.rank ?? 0);
        return { row, rank, index, key: cell.textContent };
      });
      const byCell = (a, b) => b.rank - a.rank || !a.key - !b.key || compare(a.key, b.key);
      keyed.sort((a, b) => sign * (column ? byCell(a, b) : a.index - b.index));
      byId("rows").replaceChildren();
      const sorted = document.createDocumentFragment();
      for (const { row } of keyed) sorted.append(row);
      byId("rows").append(sorted);
      mark(column, sign > 0 ? "ascending" : "descending");
    }

    mark(0, "ascending");
  }

  // Opens whatever hides the target of a link, a filter included.
  function followLinks(clearFilters) {
    function reveal(hash) {
      const target = byId(hash.slice(1));
      if (!target) return;
      if (target.closest(".package[hidden]")) clearFilters();
      for (let node = target; node; node = node.parentElement) {
        if (node instanceof HTMLDetailsElement) node.open = true;
      }
      return target;
    }

    document.addEventListener("click", (event) => {
      const link = event.target.closest("a[href^='#']");
      if (link) reveal(link.hash);
    });
    addEventListener("hashchange", () => {
      if (byId(location.hash.slice(1))?.closest(".package[hidden], details:not([open])")) {
        reveal(location.hash).scrollIntoView();
      }
    });
    reveal(location.hash);
  }

  // For browsers whose style sheets cannot open <details>.
  function unfoldForPrint() {
    let folded = [];
    addEventListener("beforeprint", () => {
      folded = all("details:not([open])");
      for (const details of folded) details.open = true;
    });
    addEventListener("afterprint", () => {
      for (const details of folded) details.open = false;
    });
  }

  const rows = all(".package");
  all(".copyable").forEach(addCopyButton);
  if (rows.length) addSorting(rows);
  followLinks(rows.length ? addFilters(rows) : () => {});
  unfoldForPrint();
})();
