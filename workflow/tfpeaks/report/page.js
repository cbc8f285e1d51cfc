// A click on a column's title sorts its table. A cell that begins with a number sorts as one.
const valueOf = (cell) => {
  const text = cell.textContent.trim();
  const number = parseFloat(text.replace("−", "-").replace("<", "").replaceAll(",", ""));
  return Number.isNaN(number) ? text : number;
};
const inOrder = (a, b, direction) => {
  if (typeof a !== typeof b) return typeof a === "number" ? -1 : 1; // missing values go last
  return direction * (typeof a === "number" ? a - b : a.localeCompare(b, "en", { numeric: true }));
};
for (const button of document.querySelectorAll("th button")) {
  button.addEventListener("click", () => {
    const title = button.parentElement;
    const body = title.closest("table").tBodies[0];
    const direction = title.ariaSort === "ascending" ? -1 : 1;
    for (const other of title.parentElement.cells) other.ariaSort = null;
    title.ariaSort = direction > 0 ? "ascending" : "descending";
    const rows = [...body.rows].map((row) => [valueOf(row.cells[title.cellIndex]), row]);
    rows.sort(([a], [b]) => inOrder(a, b, direction));
    body.append(...rows.map(([, row]) => row));
  });
}

// Paper cannot be unfolded, so the details are opened for printing.
let openedForPrint = [];
addEventListener("beforeprint", () => {
  openedForPrint = [...document.querySelectorAll("details:not([open], .screen)")];
  for (const details of openedForPrint) details.open = true;
});
addEventListener("afterprint", () => {
  for (const details of openedForPrint) details.open = false;
});

// A link to something that is folded away unfolds it.
addEventListener("hashchange", () => {
  const details = document.getElementById(location.hash.slice(1))?.closest("details");
  if (details) details.open = true;
});
