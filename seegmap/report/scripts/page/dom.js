// Making elements, and the events by which the page's parts follow each other.

// Children that are strings stay text, whatever they hold.
export function element(tag, properties = {}, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

// The kinds are "channel" {name}, "seizure" {index}, "latency" {start, stop}, "review" {index} and "tab" {name}.
export function announce(kind, detail) {
  document.dispatchEvent(new CustomEvent(kind, { detail }));
}

export function listen(kind, handle) {
  document.addEventListener(kind, (event) => handle(event.detail));
}
