// Figures that a slider steps through.
export function startSliders() {
  for (const slider of document.querySelectorAll(".slider")) {
    const input = slider.querySelector("input");
    const frames = slider.querySelectorAll(".frame");
    input.addEventListener("input", () => {
      frames.forEach((frame, number) => frame.classList.toggle("shown", number === Number(input.value)));
    });
  }
}
