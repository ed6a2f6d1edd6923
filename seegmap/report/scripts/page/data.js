// What Python packed into the page. It is null on a page with no viewer.
export const data = JSON.parse(document.getElementById("data").textContent);

// Return the bytes of base64 text that zlib compressed.
export function inflate(base64) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let n = 0; n < text.length; n++) bytes[n] = text.charCodeAt(n);
  const inflated = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(inflated).arrayBuffer();
}
