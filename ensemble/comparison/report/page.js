"use strict";
// Filters the list of disagreements. The page is complete without it.
const rows = [...document.querySelectorAll("#disagreements tbody tr")];
const field = (id) => document.getElementById(id);
// A search ignores case, diacritics and joiners.
const folded = (text) => text.normalize("NFKD").replace(/[\p{M}\p{Cf}\p{Lm}]/gu, "").toLowerCase();
const texts = rows.map((row) => folded(`${row.cells[1].textContent}\n${row.cells[2].textContent}`));

function filter() {
  const text = folded(field("text").value.trim());
  const [gold, wrong, right] = ["gold", "wrong", "right"].map((id) => field(id).value);
  let shown = 0;
  rows.forEach((row, at) => {
    const kept =
      texts[at].includes(text) &&
      (!gold || row.dataset.gold === gold) &&
      (!wrong || row.dataset.right[wrong] === "0") &&
      (!right || row.dataset.right[right] === "1");
    row.hidden = !kept;
    shown += kept;
  });
  field("count").value = `${shown.toLocaleString("en")} of ${rows.length.toLocaleString("en")} shown`;
}

if (rows.length) {
  document.querySelector(".filters").addEventListener("input", filter);
  filter();
}
