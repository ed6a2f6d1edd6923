// Tables sort by any column, and their rows select channels.
import { data } from "./data.js";
import { announce } from "./dom.js";

export function makeSortable() {
  for (const header of document.querySelectorAll("th")) {
    header.addEventListener("click", () => {
      const body = header.closest("table").tBodies[0];
      const sign = header.getAttribute("aria-sort") === "descending" ? 1 : -1;
      for (const other of header.parentNode.children) other.removeAttribute("aria-sort");
      header.setAttribute("aria-sort", sign === 1 ? "ascending" : "descending");
      const compare = (one, other) => {
        const [a, b] = [one.cells[header.cellIndex], other.cells[header.cellIndex]];
        const missing = a.classList.contains("missing") - b.classList.contains("missing");
        if (missing) return missing; // missing values stay at the end either way
        if (a.dataset.value) return sign * (a.dataset.value - b.dataset.value);
        return sign * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
      };
      body.append(...[...body.rows].sort(compare));
    });
  }
}

// A row that names a channel selects it, and is marked when anything else does.
export function linkRowsToChannels() {
  const views = (data?.methods ?? []).flatMap((method) => method.views);
  const names = new Set(views.flatMap((view) => view.channels.map((channel) => channel.name)));
  for (const row of document.querySelectorAll("tbody tr")) {
    const name = [...row.cells].find(
      (cell) => !cell.dataset.value && names.has(cell.textContent),
    )?.textContent;
    if (name === undefined) continue;
    row.dataset.channel = name;
    row.tabIndex = 0;
    row.onclick = () => announce("channel", { name });
    row.onkeydown = (event) => event.key === "Enter" && row.click();
  }
  document.addEventListener("channel", ({ detail }) => {
    for (const row of document.querySelectorAll("tr[data-channel]")) {
      row.classList.toggle("selected", row.dataset.channel === detail.name);
    }
    // Bring the row into its own table's view, without moving the page.
    for (const box of document.querySelectorAll(".table")) {
      const row = box.querySelector(".selected:hover") ?? box.querySelector(".selected");
      const below = row ? row.offsetTop - box.scrollTop : 0;
      if (row && (below < row.offsetHeight || below > box.clientHeight - row.offsetHeight)) {
        box.scrollTop = row.offsetTop - box.clientHeight / 2;
      }
    }
  });
}
