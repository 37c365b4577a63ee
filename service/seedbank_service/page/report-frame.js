// Shows the report that the page sends. This frame is sandboxed: it has no token, and can make no request.
// It is no module, since a sandboxed frame could load one only with CORS.

addEventListener("message", (event) => {
  if (event.source !== parent) return;
  // Scripts in a document that was parsed like this never run.
  const report = new DOMParser().parseFromString(event.data, "text/html").documentElement;
  report.classList.add("framed");
  document.documentElement.replaceWith(report);
  new ResizeObserver(() => parent.postMessage(report.offsetHeight, "*")).observe(report);
});

// The frame is as tall as the report, so a link within it has to scroll the page around it.
addEventListener("click", (event) => {
  const target = event.target.closest("a[href^='#']")?.hash.slice(1);
  if (!target) return;
  event.preventDefault();
  document.getElementById(target)?.scrollIntoView();
});
