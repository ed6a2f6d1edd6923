// On paper nothing can be opened or scrolled. A wide table is printed in parts, each with its first column.
export function prepareForPrinting() {
  const LINE = 120; // the characters that fit across the paper
  // Return the number of the part that each column goes to.
  const partition = ({ rows }) => {
    const words = (n) => [...rows].flatMap((row) => row.cells[n].textContent.split(" "));
    const widths = [...rows[0].cells].map(
      (_, n) => 2 + words(n).reduce((most, word) => Math.max(most, word.length), 0),
    );
    let [part, used] = [0, 0];
    return widths.map((width, n) => {
      if (n > 1 && used + width > LINE) [part, used] = [part + 1, widths[0]];
      used += width;
      return part;
    });
  };
  const parts = (table, places) =>
    [...new Set(places)].map((part) => {
      const copy = Object.assign(table.cloneNode(true), { className: "part" });
      for (const row of copy.rows)
        [...row.cells].forEach((cell, n) => n && places[n] !== part && cell.remove());
      return copy;
    });
  addEventListener("beforeprint", () => {
    for (const notes of document.querySelectorAll("details")) notes.open = true;
    for (const table of document.querySelectorAll(".table table:not(.part, .parted)")) {
      const places = partition(table);
      if (!places.at(-1)) continue;
      table.after(...parts(table, places));
      table.classList.add("parted");
    }
  });
  addEventListener("afterprint", () => {
    for (const part of document.querySelectorAll("table.part")) part.remove();
    for (const table of document.querySelectorAll(".parted")) table.classList.remove("parted");
  });
}
