// Filters the list of functions. The page is complete without this script.
"use strict";
const entries = [...document.querySelectorAll("main > details")];
const [search, kind, shown] = ["search", "kind", "shown"].map((id) => document.getElementById(id));

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const entry of entries) {
    const text = entry.firstElementChild.textContent.toLowerCase();
    entry.hidden = !(words.every((word) => text.includes(word)) && (!kind.value || entry.dataset.kind === kind.value));
  }
  shown.textContent = `${entries.filter((entry) => !entry.hidden).length} of ${entries.length} functions`;
}

for (const control of [search, kind]) control.addEventListener("input", filter);
filter();
