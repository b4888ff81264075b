// Links that land where they point: in a folded block, below formulas that are still being typeset, on a phone.

function reveal() {
  const target = document.getElementById(decodeURIComponent(location.hash.slice(1)));
  if (!target) return;
  for (let fold = target.closest("details"); fold; fold = fold.parentElement.closest("details")) {
    fold.open = true;
  }
  target.scrollIntoView();
}

function addPermalinks() {
  for (const anchor of document.querySelectorAll("article p > a[id]:first-child, article p[id]")) {
    const link = Object.assign(document.createElement("a"), { href: `#${anchor.id}`, textContent: "#" });
    link.className = "headerlink";
    link.title = "Link to this";
    anchor.closest("p").append(link);
  }
}

// The contents are a modal drawer on a small screen, which the theme leaves open over the chosen section.
function closeDrawer(event) {
  const drawer = event.target.closest("a[href]")?.closest("dialog[open]");
  if (!drawer) return;
  drawer.addEventListener("close", () => setTimeout(reveal), { once: true }); // Closing moves the focus back.
  drawer.close();
}

let hasScrolled = false;
for (const name of ["wheel", "touchmove", "keydown", "pointerdown"]) {
  addEventListener(name, () => (hasScrolled = true), { once: true, passive: true });
}
addEventListener("click", closeDrawer);
addEventListener("hashchange", reveal);
addEventListener("DOMContentLoaded", () => {
  addPermalinks();
  reveal();
});
addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  await document.fonts.ready;
  if (!hasScrolled) reveal();
});
