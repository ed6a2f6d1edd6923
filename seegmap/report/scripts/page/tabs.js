// The page's tabs. Without scripts, and on paper, they stand one under another.
import { announce } from "./dom.js";

function open(name) {
  const tabs = [...document.querySelectorAll(".tab")];
  const chosen = tabs.find((tab) => tab.id === name) ?? tabs[0];
  for (const tab of tabs) tab.classList.toggle("closed", tab !== chosen);
  for (const link of document.querySelectorAll("nav a")) {
    link.ariaCurrent = link.hash === `#${chosen.id}` ? "page" : null;
  }
  scrollTo(0, 0);
  announce("tab", { name: chosen?.id });
}

// The address names the open tab, so that a link can open one and the browser's Back button works.
export function startTabs() {
  addEventListener("hashchange", () => open(location.hash.slice(1)));
  open(location.hash.slice(1));
}
