// The command that applies the corrections, as it is typed on this computer.

// The page holds paths from its own folder. Its address says where that folder is, unless a server sent it.
export const knowsItsFolder = location.protocol === "file:";
const isWindows = knowsItsFolder && /^\/[A-Za-z]:\//.test(location.pathname);

export function wholePath(path) {
  if (!knowsItsFolder || /^(\/|[A-Za-z]:\/)/.test(path)) return path;
  const address = new URL(path.split("/").map(encodeURIComponent).join("/"), location.href);
  const whole = decodeURIComponent(address.pathname).replace(/(.)\/$/, "$1");
  if (address.host) return `//${address.host}${whole}`;
  return isWindows ? whole.slice(1) : whole;
}

// Inside single quotes a Unix shell reads nothing. Both of Windows' shells take double quotes.
function forShell(word) {
  if (/^[\w./:+-][\w./:=+-]*$/.test(word)) return word;
  if (isWindows) return `"${word.replaceAll('"', '""')}"`;
  return `'${word.replaceAll("'", `'"'"'`)}'`;
}

// A word is text or {path}. With `relative`, the command is for running in the page's own folder.
export function commandText(words, relative) {
  const typed = words.map((word) => {
    if (typeof word === "string") return word;
    const path = relative ? word.path : wholePath(word.path);
    return path.startsWith("-") ? `./${path}` : path;
  });
  return typed.map(forShell).join(" ");
}
