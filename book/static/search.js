// The page of results. Pagefind searches; search.py has made its index, with an entry for each section.

const RESULTS_AT_ONCE = 20;
const STEM = 4; // letters that the forms of a word are taken to share
const INDEX = new URL("pagefind/", location.href).href;
window.pagefindFiles = {};

// A page that is opened from disk may not fetch files, but it may load scripts. So each file is one.
function load(name) {
  return new Promise((resolve, reject) => {
    const script = Object.assign(document.createElement("script"), { src: `${INDEX}${name}.js` });
    script.onload = () => resolve(Uint8Array.from(atob(pagefindFiles[name]), (c) => c.charCodeAt(0)));
    script.onerror = () => reject(new Error(`${script.src} is missing`));
    document.head.append(script);
  });
}

async function startPagefind() {
  const fetchOthers = window.fetch;
  window.fetch = async (address, ...options) => {
    const name = String(address).match(/pagefind\/([^?]+)/)?.[1];
    return name ? new Response(await load(name)) : fetchOthers(address, ...options);
  };
  const code = new Blob([await load("pagefind.js")], { type: "text/javascript" });
  const pagefind = await import(URL.createObjectURL(code));
  await pagefind.options({ basePath: "/pagefind/", noWorker: true });
  return pagefind;
}

// The section's address, or that of the last check, finding or figure above the first hit in it.
function address(section) {
  const first = Math.min(...section.locations);
  const anchor = section.anchors.findLast(({ location }) => location <= first);
  return `${section.meta.page}#${anchor?.id ?? section.meta.section ?? ""}`;
}

function item(section) {
  const element = document.createElement("li");
  const link = element.appendChild(document.createElement("a"));
  Object.assign(link, { href: address(section), textContent: section.meta.title });
  const excerpt = element.appendChild(document.createElement("p"));
  Object.assign(excerpt, { className: "context", innerHTML: section.excerpt }); // Pagefind has escaped it.
  return element;
}

// Failing a word, Pagefind offers its longest beginning: 0.987 for 0.98765. A reader must be told that.
function lacking(query, sections) {
  const plain = (text) => text.normalize("NFD").toLowerCase().replace(/[^\p{L}\d\s]/gu, "");
  const text = plain(sections.map((section) => `${section.meta.title} ${section.content}`).join(" "));
  const stem = (word) => (/\d/.test(word) ? plain(word) : plain(word).slice(0, STEM));
  return query.split(/\s+/).filter((word) => !text.includes(stem(word)));
}

async function search(query) {
  const [summary, list, more] = document.getElementById("search-results").children;
  summary.textContent = "Searching…";
  try {
    const { results } = await (await startPagefind()).search(query);
    const count = results.length;
    more.onclick = async () => {
      const sections = await Promise.all(results.splice(0, RESULTS_AT_ONCE).map((result) => result.data()));
      list.append(...sections.map(item));
      more.hidden = !results.length;
      return sections;
    };
    const missing = lacking(query, await more.onclick());
    summary.textContent = `Found in ${count || "no"} section${count === 1 ? "" : "s"}.`;
    if (count && missing.length) summary.textContent = `Found no ${missing.join(", ")}. These come nearest.`;
  } catch (error) {
    summary.textContent = `The search failed: ${error.message}`;
  }
}

addEventListener("DOMContentLoaded", () => {
  const query = new URLSearchParams(location.search).get("q")?.trim() ?? "";
  document.querySelector(".bd-search-container input").value = query;
  if (query) search(query);
});
