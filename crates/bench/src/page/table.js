// Sorts and filters the table of tasks. The page is complete without this script.
"use strict";
const table = document.getElementById("tasks");
const rows = [...table.tBodies[0].rows];
const headings = [...table.tHead.rows[0].cells];
const [search, set, concern, count] = ["search", "set", "concern", "count"].map((id) => document.getElementById(id));

function filter() {
  const words = search.value.toLowerCase().split(/\s+/);
  for (const row of rows) {
    const text = [...row.cells].map((cell) => `${cell.textContent} ${cell.title}`).join(" ").toLowerCase();
    row.hidden = !(
      words.every((word) => text.includes(word)) &&
      (!set.value || row.dataset.set === set.value) &&
      (!concern.value || concern.value.split(" ").includes(row.dataset.concern))
    );
  }
  count.textContent = `${rows.filter((row) => !row.hidden).length} of ${rows.length} tasks`;
}

// A tool's column goes by outcome and then by time; the others go by their text.
function compare(a, b) {
  const by = (key) => (a.dataset[key] ?? -1) - (b.dataset[key] ?? -1);
  return by("rank") || by("seconds") || a.textContent.localeCompare(b.textContent, "en", { numeric: true });
}

function sortBy(heading) {
  const sign = heading.ariaSort === "ascending" ? -1 : 1;
  for (const other of headings) other.ariaSort = null;
  heading.ariaSort = sign > 0 ? "ascending" : "descending";
  const column = heading.cellIndex;
  for (const row of [...rows].sort((a, b) => sign * compare(a.cells[column], b.cells[column]))) {
    table.tBodies[0].append(row);
  }
}

for (const heading of headings) heading.addEventListener("click", () => sortBy(heading));
for (const control of [search, set, concern]) control.addEventListener("input", filter);
filter();
