for (const slider of document.querySelectorAll(".slider")) {
  const input = slider.querySelector("input");
  const frames = slider.querySelectorAll("img");
  const show = () => {
    frames.forEach((frame, number) => (frame.hidden = number !== Number(input.value)));
    slider.querySelector("output").textContent = frames[input.value].alt;
  };
  input.addEventListener("input", show);
  show();
}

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
