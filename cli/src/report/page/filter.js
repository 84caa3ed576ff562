"use strict";
// Set before the table is parsed, so that a long one is never laid out whole.
document.documentElement.classList.add("scripted");

addEventListener("DOMContentLoaded", () => {
  const FIRST = 200;
  const [search, state, column, count, all, matrix] =
    ["search", "state", "column", "count", "all", "matrix"].map(id => document.getElementById(id));
  const fold = text => text.normalize().toLowerCase();
  const rows = Array.from(matrix.tBodies[0].rows, row => {
    const format = row.lastElementChild.previousElementSibling;
    const texts = [row.firstElementChild.textContent, format.textContent, row.dataset.codes];
    return { row, text: fold(texts.join(" ")) };
  });

  function show(limit) {
    const words = fold(search.value).split(/\s+/);
    let found = 0;
    for (const { row, text } of rows) {
      const matches = words.every(word => text.includes(word))
        && (!state.value || row.cells[column.value].className === state.value);
      found += matches;
      const look = !matches ? "unmatched" : found <= limit ? "shown" : "";
      if (row.className !== look) row.className = look;
    }
    all.hidden = found <= limit;
    count.value = `${found} of ${rows.length} files${all.hidden ? "" : `; the first ${limit} are shown`}`;
  }

  document.getElementById("filter").addEventListener("input", () => show(FIRST));
  all.addEventListener("click", () => {
    show(Infinity);
    matrix.parentElement.focus();
  });
  show(FIRST);
});
